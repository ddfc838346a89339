//go:build !noasm

#include "textflag.h"
#include "go_asm.h"
#include "macros_amd64.h"

// MUL64 multiplies x by a 64-bit constant, given whole and shifted right by 32.
#define MUL64(x, a, b, whole, high) \
	VPSRLQ   $32, x, a   \
	VPMULUDQ high, x, b  \
	VPMULUDQ whole, a, a \
	VPMULUDQ whole, x, x \
	VPADDQ   a, b, a     \
	VPSLLQ   $32, a, a   \
	VPADDQ   a, x, x

#define FOLD(bits, x, a) \
	VPSRLQ bits, x, a \
	VPXOR  a, x, x

// ONE and THREE apply a step to one vector, or to three side by side.
#define ONE_FOLD(bits) FOLD(bits, Y0, Y1)
#define ONE_MUL(whole, high) MUL64(Y0, Y1, Y2, whole, high)

#define THREE_FOLD(bits) \
	FOLD(bits, Y0, Y1) \
	FOLD(bits, Y3, Y4) \
	FOLD(bits, Y6, Y7)

#define THREE_MUL(whole, high) \
	MUL64(Y0, Y1, Y2, whole, high) \
	MUL64(Y3, Y4, Y5, whole, high) \
	MUL64(Y6, Y7, Y8, whole, high)

// func wordsAVX2(dst, keys []uint64, offset uint64)
TEXT ·wordsAVX2(SB), NOSPLIT, $0-56
	MOVQ   dst_base+0(FP), DI
	MOVQ   dst_len+8(FP), CX
	MOVQ   keys_base+24(FP), SI
	SPLAT(offset+48(FP), X14, Y14)
	SPLAT($0xbf58476d1ce4e5b9, X10, Y10)
	SPLAT($0x94d049bb133111eb, X12, Y12)
	VPSRLQ $32, Y10, Y11
	VPSRLQ $32, Y12, Y13

three:
	CMPQ    CX, $12
	JLT     one
	VPADDQ  (SI), Y14, Y0
	VPADDQ  32(SI), Y14, Y3
	VPADDQ  64(SI), Y14, Y6
	THREE_FOLD($30)
	THREE_MUL(Y10, Y11)
	THREE_FOLD($27)
	THREE_MUL(Y12, Y13)
	THREE_FOLD($31)
	VMOVDQU Y0, (DI)
	VMOVDQU Y3, 32(DI)
	VMOVDQU Y6, 64(DI)
	ADDQ    $96, SI
	ADDQ    $96, DI
	SUBQ    $12, CX
	JMP     three

one:
	TESTQ   CX, CX
	JZ      done
	VPADDQ  (SI), Y14, Y0
	ONE_FOLD($30)
	ONE_MUL(Y10, Y11)
	ONE_FOLD($27)
	ONE_MUL(Y12, Y13)
	ONE_FOLD($31)
	VMOVDQU Y0, (DI)
	ADDQ    $32, SI
	ADDQ    $32, DI
	SUBQ    $4, CX
	JMP     one

done:
	VZEROUPPER
	RET

// func wordBitsAVX2(dst []float64, keys []uint64, offset uint64)
TEXT ·wordBitsAVX2(SB), NOSPLIT, $0-56
	JMP ·wordsAVX2(SB)

// func normalsAVX2(x []float64) int
TEXT ·normalsAVX2(SB), NOSPLIT, $0-32
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	LEAQ ·edge(SB), DX
	SPLAT($0x4000000000000000, X8, Y8) // 2
	SPLAT($0x4008000000000000, X7, Y7) // 3
	SPLAT($0x7fffffffffffffff, X6, Y6)
	XORQ AX, AX

loop:
	// One load fetches a layer's edge and the next, which beats two gathers.
	MOVL        (DI)(AX*8), R8
	MOVL        8(DI)(AX*8), R9
	MOVL        16(DI)(AX*8), R10
	MOVL        24(DI)(AX*8), R11
	ANDL        $(const_layers-1), R8
	ANDL        $(const_layers-1), R9
	ANDL        $(const_layers-1), R10
	ANDL        $(const_layers-1), R11
	VMOVUPD     (DX)(R8*8), X1
	VMOVUPD     (DX)(R9*8), X2
	VINSERTF128 $1, (DX)(R10*8), Y1, Y1
	VINSERTF128 $1, (DX)(R11*8), Y2, Y2
	VUNPCKLPD   Y2, Y1, Y3
	VUNPCKHPD   Y2, Y1, Y4

	VMOVDQU   (DI)(AX*8), Y0
	VPSRLQ    $12, Y0, Y0
	VPOR      Y8, Y0, Y0
	VSUBPD    Y7, Y0, Y0
	VMULPD    Y3, Y0, Y0
	VANDPD    Y6, Y0, Y1
	VCMPPD    $13, Y4, Y1, Y1 // |z| >= the next edge
	VMOVMSKPD Y1, BX
	TESTL     BX, BX
	JNZ       done
	VMOVUPD   Y0, (DI)(AX*8)
	ADDQ      $4, AX
	CMPQ      AX, CX
	JLT       loop

done:
	MOVQ AX, ret+24(FP)
	VZEROUPPER
	RET
