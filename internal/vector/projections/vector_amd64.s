//go:build !noasm

#include "textflag.h"
#include "go_asm.h"

#define HIGH_ONE  ·constants+0(SB)
#define RECENTRE  ·constants+32(SB)
#define ONE       ·constants+64(SB)
#define LEAST     ·constants+96(SB)
#define MOST      ·constants+128(SB)
#define TWO52     ·constants+160(SB)
#define BIAS      ·constants+192(SB)
#define LN2       ·constants+224(SB)
#define SERIES(k) ·constants+(256+32*k)(SB)

// PAIR turns each state s into the 32-bit indices (2s, 2s+1), with which VPERMPS
// picks the s-th float64 of a register.
#define PAIR(y) \
	VPADDQ y, y, y;     \
	VPSLLQ $32, y, Y12; \
	VPOR   Y12, y, y;   \
	VPOR   HIGH_ONE, y, y

#define PERMUTE(at, index, sum) \
	VPERMPS     Y12, index, Y13; \
	VFMADD231PD at(SI)(AX*1), Y13, sum

#define GATHER(at, index, sum) \
	VPCMPEQD    Y12, Y12, Y12;           \
	VXORPD      Y13, Y13, Y13;           \
	VGATHERQPD  Y12, (R10)(index*8), Y13; \
	VFMADD231PD at(SI)(AX*1), Y13, sum

#define KEEP(at, sum, total) \
	VMOVUPD sum, at(DI); \
	VADDPD  sum, total, total

#define INVERT(at, total) \
	VMOVUPD total, at(R13); \
	VDIVPD  total, Y12, total

#define SCALE(at, scale) \
	VMULPD      at(DI), scale, Y0;                \
	VMOVUPD     Y0, at(AX);                       \
	VSUBPD      (Moments_Shift+at)(R8), Y0, Y0;   \
	VADDPD      (Moments_Sum+at)(R8), Y0, Y1;     \
	VMOVUPD     Y1, (Moments_Sum+at)(R8);         \
	VFMADD213PD (Moments_Squares+at)(R8), Y0, Y0; \
	VMOVUPD     Y0, (Moments_Squares+at)(R8)

// Y0-Y3 sum a row, Y4-Y7 hold the states, and Y8-Y11 sum the rows.
TEXT ·projectAVX2(SB), NOSPLIT, $0-128
	MOVQ n_base+8(FP), SI
	MOVQ states_base+80(FP), R12
	MOVQ states_len+88(FP), BX
	MOVQ growth_base+104(FP), R13

step:
	MOVQ      m+0(FP), AX
	MOVQ      Matrices_counts(AX), R8
	MOVQ      Matrices_from(AX), R9
	MOVQ      Matrices_values(AX), R10
	MOVQ      Matrices_stride(AX), R11
	MOVQ      scratch_base+32(FP), DI
	MOVQ      n_len+16(FP), DX
	VPMOVZXDQ (R12), Y4
	VPMOVZXDQ 16(R12), Y5
	VPMOVZXDQ 32(R12), Y6
	VPMOVZXDQ 48(R12), Y7
	VXORPD    Y8, Y8, Y8
	VXORPD    Y9, Y9, Y9
	VXORPD    Y10, Y10, Y10
	VXORPD    Y11, Y11, Y11
	CMPQ      R11, $const_permuted
	JNE       row
	PAIR(Y4)
	PAIR(Y5)
	PAIR(Y6)
	PAIR(Y7)

row:
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	MOVL   (R8), CX
	TESTL  CX, CX
	JZ     keep
	CMPQ   R11, $const_permuted
	JNE    gather

permute:
	MOVL    (R9), AX
	SHLQ    $7, AX
	VMOVUPD (R10), Y12
	PERMUTE(0, Y4, Y0)
	PERMUTE(32, Y5, Y1)
	PERMUTE(64, Y6, Y2)
	PERMUTE(96, Y7, Y3)
	ADDQ    $4, R9
	ADDQ    $32, R10
	DECL    CX
	JNZ     permute

keep:
	KEEP(0, Y0, Y8)
	KEEP(32, Y1, Y9)
	KEEP(64, Y2, Y10)
	KEEP(96, Y3, Y11)
	ADDQ $128, DI
	ADDQ $4, R8
	DECQ DX
	JNZ  row

	VMOVUPD ONE, Y12
	INVERT(0, Y8)
	INVERT(32, Y9)
	INVERT(64, Y10)
	INVERT(96, Y11)
	MOVQ    SI, AX
	MOVQ    scratch_base+32(FP), DI
	MOVQ    structure_base+56(FP), R8
	MOVQ    n_len+16(FP), DX

scale:
	SCALE(0, Y8)
	SCALE(32, Y9)
	SCALE(64, Y10)
	SCALE(96, Y11)
	ADDQ $128, AX
	ADDQ $128, DI
	ADDQ $Moments__size, R8
	DECQ DX
	JNZ  scale

	ADDQ $64, R12
	ADDQ $128, R13
	DECQ BX
	JNZ  step
	VZEROUPPER
	RET

gather:
	MOVL (R9), AX
	SHLQ $7, AX
	GATHER(0, Y4, Y0)
	GATHER(32, Y5, Y1)
	GATHER(64, Y6, Y2)
	GATHER(96, Y7, Y3)
	ADDQ $4, R9
	LEAQ (R10)(R11*8), R10
	DECL CX
	JNZ  gather
	JMP  keep

// LOG adds the logarithms of four factors to sum and squares, and clears lanes of
// Y15 where a factor is out of range. It writes x as 2^e f, with f from √½ to
// √2, and takes log f from the series in s = (f-1)/(f+1).
#define LOG(at, sum, squares) \
	VMOVUPD     at(SI), Y0;                     \
	VCMPPD      $0x1d, LEAST, Y0, Y1;           \
	VCMPPD      $0x12, MOST, Y0, Y2;            \
	VANDPD      Y1, Y2, Y1;                     \
	VANDPD      Y1, Y15, Y15;                   \
	VPADDQ      RECENTRE, Y0, Y1;               \
	VPSRLQ      $52, Y1, Y1;                    \
	VPSLLQ      $52, Y1, Y2;                    \
	VPSUBQ      Y2, Y0, Y0;                     \
	VPADDQ      Y14, Y0, Y0;                    \
	VPOR        TWO52, Y1, Y1;                  \
	VSUBPD      BIAS, Y1, Y1;                   \
	VADDPD      Y14, Y0, Y2;                    \
	VSUBPD      Y14, Y0, Y0;                    \
	VDIVPD      Y2, Y0, Y0;                     \
	VMULPD      Y0, Y0, Y2;                     \
	VMOVUPD     SERIES(8), Y3;                  \
	VFMADD213PD SERIES(7), Y2, Y3;              \
	VFMADD213PD SERIES(6), Y2, Y3;              \
	VFMADD213PD SERIES(5), Y2, Y3;              \
	VFMADD213PD SERIES(4), Y2, Y3;              \
	VFMADD213PD SERIES(3), Y2, Y3;              \
	VFMADD213PD SERIES(2), Y2, Y3;              \
	VFMADD213PD SERIES(1), Y2, Y3;              \
	VFMADD213PD SERIES(0), Y2, Y3;              \
	VMULPD      Y0, Y2, Y2;                     \
	VADDPD      Y0, Y0, Y0;                     \
	VFMADD231PD Y2, Y3, Y0;                     \
	VFMADD231PD LN2, Y1, Y0;                    \
	VSUBPD      (Moments_Shift+at)(DI), Y0, Y0; \
	VADDPD      Y0, sum, sum;                   \
	VFMADD231PD Y0, Y0, squares

#define LOAD(at, sum, squares) \
	VMOVUPD (Moments_Sum+at)(DI), sum; \
	VMOVUPD (Moments_Squares+at)(DI), squares

#define STORE(at, sum, squares) \
	VMOVUPD sum, (Moments_Sum+at)(DI); \
	VMOVUPD squares, (Moments_Squares+at)(DI)

TEXT ·addLogsAVX2(SB), NOSPLIT, $0-33
	MOVQ     m+0(FP), DI
	MOVQ     growth_base+8(FP), SI
	MOVQ     growth_len+16(FP), CX
	VMOVUPD  ONE, Y14
	VPCMPEQD Y15, Y15, Y15
	LOAD(0, Y4, Y8)
	LOAD(32, Y5, Y9)
	LOAD(64, Y6, Y10)
	LOAD(96, Y7, Y11)

step:
	LOG(0, Y4, Y8)
	LOG(32, Y5, Y9)
	LOG(64, Y6, Y10)
	LOG(96, Y7, Y11)
	ADDQ $128, SI
	DECQ CX
	JNZ  step

	STORE(0, Y4, Y8)
	STORE(32, Y5, Y9)
	STORE(64, Y6, Y10)
	STORE(96, Y7, Y11)
	VMOVMSKPD Y15, AX
	CMPL      AX, $15
	SETEQ     ret+32(FP)
	VZEROUPPER
	RET
