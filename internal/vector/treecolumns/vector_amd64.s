//go:build !noasm

#include "textflag.h"
#include "go_asm.h"

// Every length here is a multiple of 4.

#define SPLAT(value, x, y) \
	MOVQ         value, AX \
	VMOVQ        AX, x     \
	VPBROADCASTQ x, y

// MUL64 multiplies Y0 by a 64-bit constant, given whole and shifted right by 32.
#define MUL64(whole, high) \
	VPSRLQ   $32, Y0, Y1   \
	VPMULUDQ high, Y0, Y2  \
	VPMULUDQ whole, Y1, Y1 \
	VPMULUDQ whole, Y0, Y0 \
	VPADDQ   Y1, Y2, Y1    \
	VPSLLQ   $32, Y1, Y1   \
	VPADDQ   Y1, Y0, Y0

#define MIX_CONSTANTS \
	SPLAT($0xbf58476d1ce4e5b9, X10, Y10) \
	SPLAT($0x94d049bb133111eb, X12, Y12) \
	VPSRLQ $32, Y10, Y11                 \
	VPSRLQ $32, Y12, Y13

// MIX applies the output function of SplitMix64 to Y0.
#define MIX \
	VPSRLQ $30, Y0, Y1 \
	VPXOR  Y1, Y0, Y0  \
	MUL64(Y10, Y11)    \
	VPSRLQ $27, Y0, Y1 \
	VPXOR  Y1, Y0, Y0  \
	MUL64(Y12, Y13)    \
	VPSRLQ $31, Y0, Y1 \
	VPXOR  Y1, Y0, Y0

// HINGE adds the hinge at (BX) of x to sum, and steps BX on. Y15 holds zeros.
#define HINGE(x, sum) \
	VBROADCASTSD Hinge_From(BX), Y3  \
	VBROADCASTSD Hinge_Slope(BX), Y4 \
	VSUBPD       Y3, x, Y3           \
	VMAXPD       Y15, Y3, Y3         \
	VFMADD231PD  Y4, Y3, sum         \
	ADDQ         $Hinge__size, BX

// func wordsAVX2(dst, keys []uint64, offset uint64)
TEXT ·wordsAVX2(SB), NOSPLIT, $0-56
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ keys_base+24(FP), SI
	SPLAT(offset+48(FP), X14, Y14)
	MIX_CONSTANTS
	XORQ AX, AX

loop:
	VPADDQ  (SI)(AX*8), Y14, Y0
	MIX
	VMOVDQU Y0, (DI)(AX*8)
	ADDQ    $4, AX
	CMPQ    AX, CX
	JLT     loop
	VZEROUPPER
	RET

// func normalsAVX2(dst []float64, keys []uint64, offset uint64) int
TEXT ·normalsAVX2(SB), NOSPLIT, $0-64
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ keys_base+24(FP), SI
	LEAQ ·edge(SB), DX
	SPLAT(offset+48(FP), X14, Y14)
	MIX_CONSTANTS
	SPLAT($(const_layers-1), X9, Y9)
	SPLAT($0x4000000000000000, X8, Y8) // 2
	SPLAT($0x4008000000000000, X7, Y7) // 3
	SPLAT($0x7fffffffffffffff, X6, Y6)
	XORQ AX, AX

loop:
	CMPQ   AX, CX
	JGE    done
	VPADDQ (SI)(AX*8), Y14, Y0
	MIX

	// One load fetches a layer's edge and the next, which beats two gathers.
	VPAND        Y9, Y0, Y1
	VEXTRACTI128 $1, Y1, X2
	VMOVQ        X1, R8
	VPEXTRQ      $1, X1, R9
	VMOVQ        X2, R10
	VPEXTRQ      $1, X2, R11
	VMOVUPD      (DX)(R8*8), X1
	VMOVUPD      (DX)(R9*8), X2
	VINSERTF128  $1, (DX)(R10*8), Y1, Y1
	VINSERTF128  $1, (DX)(R11*8), Y2, Y2
	VUNPCKLPD    Y2, Y1, Y3
	VUNPCKHPD    Y2, Y1, Y4

	VPSRLQ    $12, Y0, Y0
	VPOR      Y8, Y0, Y0
	VSUBPD    Y7, Y0, Y0
	VMULPD    Y3, Y0, Y0
	VMOVUPD   Y0, (DI)(AX*8)
	VANDPD    Y6, Y0, Y0
	VCMPPD    $13, Y4, Y0, Y0 // |z| >= the next edge
	VMOVMSKPD Y0, BX
	TESTL     BX, BX
	JNZ       slow
	ADDQ      $4, AX
	JMP       loop

slow:
	BSFL BX, BX
	ADDQ BX, AX

done:
	MOVQ AX, ret+56(FP)
	VZEROUPPER
	RET

// func autoregressAVX2(dst, z []float64, sd float64, phi []float64, lags [][]float64, first int)
TEXT ·autoregressAVX2(SB), NOSPLIT, $0-112
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         z_base+24(FP), SI
	VBROADCASTSD sd+48(FP), Y14
	MOVQ         phi_base+56(FP), R8
	MOVQ         phi_len+64(FP), R9
	MOVQ         lags_base+80(FP), R10
	MOVQ         first+104(FP), R11
	XORQ         AX, AX

loop:
	VMULPD (SI)(AX*8), Y14, Y0
	MOVQ   R10, BX
	XORQ   DX, DX
	TESTQ  R9, R9
	JZ     store

lag:
	MOVQ         (BX), R12
	VBROADCASTSD (R8)(DX*8), Y1
	VFMADD231PD  (R12)(R11*8), Y1, Y0
	ADDQ         $24, BX
	INCQ         DX
	CMPQ         DX, R9
	JLT          lag

store:
	VMOVUPD Y0, (DI)(AX*8)
	ADDQ    $4, R11
	ADDQ    $4, AX
	CMPQ    AX, CX
	JLT     loop
	VZEROUPPER
	RET

// func growAVX2(d, growth, e []float64, r *Growth)
TEXT ·growAVX2(SB), NOSPLIT, $0-80
	MOVQ         d_base+0(FP), DI
	MOVQ         d_len+8(FP), CX
	MOVQ         growth_base+24(FP), R8
	MOVQ         e_base+48(FP), SI
	MOVQ         r+72(FP), R9
	VXORPD       Y15, Y15, Y15
	VBROADCASTSD (Growth_Mean+Curve_Intercept)(R9), Y14
	VBROADCASTSD Growth_UpTo(R9), Y13
	VBROADCASTSD Growth_Factor(R9), Y12
	SPLAT($0x3ff0000000000000, X11, Y11)
	MOVQ         (Growth_Mean+Curve_Hinges)(R9), R10
	MOVQ         (Growth_Mean+Curve_Hinges+8)(R9), R11
	XORQ         AX, AX

loop:
	VMOVUPD (DI)(AX*8), Y0
	VMOVAPD Y14, Y2
	MOVQ    R10, BX
	MOVQ    R11, DX
	TESTQ   DX, DX
	JZ      add

hinge:
	HINGE(Y0, Y2)
	DECQ DX
	JNZ  hinge

add:
	VCMPPD      $2, Y13, Y0, Y1 // d <= UpTo
	VBLENDVPD   Y1, Y12, Y11, Y1
	VFMADD213PD (SI)(AX*8), Y1, Y2
	VMAXPD      Y15, Y2, Y2
	VADDPD      Y2, Y0, Y0
	VMOVUPD     Y2, (R8)(AX*8)
	VMOVUPD     Y0, (DI)(AX*8)
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         loop
	VZEROUPPER
	RET

// Entry i of expTable, whose address is in R12. 1/n! is entry 4+n.
#define EXP(i) (32*i)(R12)

// EXPONENTIAL sets Y4 to exp(Y2), and overwrites Y1 to Y5.
#define EXPONENTIAL \
	VMINPD      EXP(0), Y2, Y2  \
	VMAXPD      EXP(1), Y2, Y2  \
	VMOVUPD     EXP(3), Y1      \
	VFMADD231PD EXP(2), Y2, Y1  \
	VSUBPD      EXP(3), Y1, Y3  \
	VFMADD231PD EXP(4), Y3, Y2  \
	VMULPD      Y2, Y2, Y3      \
	VMOVUPD     EXP(14), Y4     \
	VMOVUPD     EXP(13), Y5     \
	VFMADD213PD EXP(12), Y3, Y4 \
	VFMADD213PD EXP(11), Y3, Y5 \
	VFMADD213PD EXP(10), Y3, Y4 \
	VFMADD213PD EXP(9), Y3, Y5  \
	VFMADD213PD EXP(8), Y3, Y4  \
	VFMADD213PD EXP(7), Y3, Y5  \
	VFMADD213PD EXP(6), Y3, Y4  \
	VFMADD213PD EXP(5), Y3, Y5  \
	VFMADD213PD EXP(5), Y3, Y4  \
	VFMADD231PD Y2, Y5, Y4      \
	VPSLLQ      $52, Y1, Y1     \
	VPADDQ      Y1, Y4, Y4

// LIST appends the indices of the lanes set in Y0 to the R11 already at DI.
// X8 holds the first lane's index, X7 fours, and R13 the address of setLanes.
#define LIST \
	VMOVMSKPD Y0, BX              \
	POPCNTL   BX, DX              \
	SHLL      $4, BX              \
	VPADDD    (R13)(BX*1), X8, X0 \
	VMOVDQU   X0, (DI)(R11*4)     \
	ADDQ      DX, R11             \
	VPADDD    X7, X8, X8

// func atLeastAVX2(dst []int32, x []float64, bound float64) int
TEXT ·atLeastAVX2(SB), NOSPLIT, $0-64
	MOVQ         dst_base+0(FP), DI
	MOVQ         x_base+24(FP), SI
	MOVQ         x_len+32(FP), CX
	VBROADCASTSD bound+48(FP), Y14
	LEAQ         ·setLanes(SB), R13
	VPXOR        X8, X8, X8
	SPLAT($0x400000004, X7, Y7)
	XORQ         R11, R11

loop:
	VCMPPD $2, (SI), Y14, Y0
	LIST
	ADDQ   $32, SI
	SUBQ   $4, CX
	JNZ    loop
	MOVQ   R11, ret+56(FP)
	VZEROUPPER
	RET

// func selectAVX2(dst []int32, first int, d, growth []float64, words []uint64, e *Event) int
TEXT ·selectAVX2(SB), NOSPLIT, $0-120
	MOVQ         dst_base+0(FP), DI
	MOVQ         d_base+32(FP), SI
	MOVQ         d_len+40(FP), CX
	MOVQ         growth_base+56(FP), R8
	MOVQ         words_base+80(FP), R10
	MOVQ         e+104(FP), R9
	LEAQ         ·expTable(SB), R12
	LEAQ         ·setLanes(SB), R13
	VXORPD       Y15, Y15, Y15
	VBROADCASTSD Event_Intercept(R9), Y14
	VBROADCASTSD Event_Interaction(R9), Y13
	VBROADCASTSD Event_Below(R9), Y12
	VBROADCASTSD Event_Factor(R9), Y11
	VPBROADCASTQ Event_Shift(R9), Y10
	SPLAT($0x3ff0000000080000, X9, Y9) // 1 and half a step
	MOVQ         first+24(FP), AX
	VMOVD        AX, X8
	VPBROADCASTD X8, X8
	SPLAT($0x400000004, X7, Y7)
	XORQ         AX, AX
	XORQ         R11, R11

loop:
	VMOVUPD     (SI)(AX*8), Y0
	VMOVUPD     (R8)(AX*8), Y1
	VMULPD      Y0, Y1, Y2
	VFMADD213PD Y14, Y13, Y2
	MOVQ        Event_Diameter(R9), BX
	MOVQ        (Event_Diameter+8)(R9), DX
	TESTQ       DX, DX
	JZ          growth

diameterHinge:
	HINGE(Y0, Y2)
	DECQ DX
	JNZ  diameterHinge

growth:
	MOVQ  Event_Growth(R9), BX
	MOVQ  (Event_Growth+8)(R9), DX
	TESTQ DX, DX
	JZ    odds

growthHinge:
	HINGE(Y1, Y2)
	DECQ DX
	JNZ  growthHinge

odds:
	EXPONENTIAL

	// The draw's 32 bits go to the top of the mantissa of a number in [1, 2).
	VMOVDQU (R10)(AX*8), Y1
	VPSRLVQ Y10, Y1, Y1
	VPSLLQ  $32, Y1, Y1
	VPSRLQ  $12, Y1, Y1
	VPOR    Y9, Y1, Y1
	VMOVUPD EXP(5), Y5
	VSUBPD  Y5, Y1, Y1

	VCMPPD    $1, Y12, Y0, Y0 // d < Below
	VBLENDVPD Y0, Y11, Y5, Y0
	VSUBPD    Y1, Y0, Y0
	VMULPD    Y4, Y0, Y0
	VCMPPD    $1, Y0, Y1, Y0  // u < (factor - u) odds
	LIST
	ADDQ      $4, AX
	CMPQ      AX, CX
	JLT       loop
	MOVQ      R11, ret+112(FP)
	VZEROUPPER
	RET

// func countAboveAVX2(x []float64, bound float64) int
TEXT ·countAboveAVX2(SB), NOSPLIT, $0-40
	MOVQ         x_base+0(FP), SI
	MOVQ         x_len+8(FP), CX
	VBROADCASTSD bound+24(FP), Y14
	VPXOR        Y0, Y0, Y0
	VPXOR        Y2, Y2, Y2
	TESTQ        $4, CX
	JZ           loop
	VCMPPD       $1, -32(SI)(CX*8), Y14, Y1
	VPSUBQ       Y1, Y0, Y0
	SUBQ         $4, CX
	JZ           sum

loop:
	VCMPPD $1, (SI), Y14, Y1
	VCMPPD $1, 32(SI), Y14, Y3
	VPSUBQ Y1, Y0, Y0
	VPSUBQ Y3, Y2, Y2
	ADDQ   $64, SI
	SUBQ   $8, CX
	JNZ    loop

sum:
	VPADDQ       Y2, Y0, Y0
	VEXTRACTI128 $1, Y0, X1
	VPADDQ       X1, X0, X0
	VMOVQ        X0, AX
	VPEXTRQ      $1, X0, BX
	ADDQ         BX, AX
	MOVQ         AX, ret+32(FP)
	VZEROUPPER
	RET

// func expAVX2(x []float64)
TEXT ·expAVX2(SB), NOSPLIT, $0-24
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX
	LEAQ ·expTable(SB), R12

loop:
	VMOVUPD (SI), Y2
	EXPONENTIAL
	VMOVUPD Y4, (SI)
	ADDQ    $32, SI
	SUBQ    $4, CX
	JNZ     loop
	VZEROUPPER
	RET

#define SERIES(i) \
	VBROADCASTSD (8*i)(R11), Y4 \
	VFMADD213PD  Y4, Y2, Y3

// func logAVX2(x []float64)
TEXT ·logAVX2(SB), NOSPLIT, $0-24
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX
	LEAQ ·expTable(SB), R12
	LEAQ ·logSeries(SB), R11
	SPLAT($const_rootHalf, X14, Y14)

loop:
	VMOVUPD      (SI), Y0
	VPSUBQ       Y14, Y0, Y1
	VPSRLQ       $52, Y1, Y1
	VPSLLQ       $52, Y1, Y2
	VPSUBQ       Y2, Y0, Y0     // m
	VPOR         EXP(3), Y1, Y1
	VSUBPD       EXP(3), Y1, Y1 // k
	VADDPD       EXP(5), Y0, Y2
	VSUBPD       EXP(5), Y0, Y0
	VDIVPD       Y2, Y0, Y0     // s
	VMULPD       Y0, Y0, Y2
	VBROADCASTSD (R11), Y3
	SERIES(1)
	SERIES(2)
	SERIES(3)
	SERIES(4)
	SERIES(5)
	SERIES(6)
	SERIES(7)
	SERIES(8)
	VMULPD       Y0, Y3, Y3
	VFNMADD231PD EXP(4), Y1, Y3
	VMOVUPD      Y3, (SI)
	ADDQ         $32, SI
	SUBQ         $4, CX
	JNZ          loop
	VZEROUPPER
	RET

// TERM takes one probability from what is left of the quantile, and counts the
// lanes in which some still is. A finished lane stays at or below 0.
#define TERM(left, x, p, count, going) \
	VSUBPD p, left, left         \
	VMULPD Y10, x, Y11           \
	VMULPD Y11, p, p             \
	VCMPPD $1, left, Y15, going  \
	VPSUBQ going, count, count

#define TERMS(i) \
	VBROADCASTSD (8*i)(R9)(BX*8), Y10 \
	TERM(Y0, Y2, Y4, Y6, Y8)          \
	TERM(Y1, Y3, Y5, Y7, Y9)

// func invertAVX2(u, x, none, ratios []float64)
TEXT ·invertAVX2(SB), NOSPLIT, $0-96
	MOVQ   u_base+0(FP), DI
	MOVQ   u_len+8(FP), CX
	MOVQ   x_base+24(FP), SI
	MOVQ   none_base+48(FP), R8
	MOVQ   ratios_base+72(FP), R9
	MOVQ   ratios_len+80(FP), R10
	VXORPD Y15, Y15, Y15
	SPLAT($0x4330000000000000, X14, Y14) // 2^52, in whose low bits the counts build up
	XORQ   AX, AX

loop:
	VMOVUPD (DI)(AX*8), Y0
	VMOVUPD 32(DI)(AX*8), Y1
	VMOVUPD (SI)(AX*8), Y2
	VMOVUPD 32(SI)(AX*8), Y3
	VMOVUPD (R8)(AX*8), Y4
	VMOVUPD 32(R8)(AX*8), Y5
	VMOVAPD Y14, Y6
	VMOVAPD Y14, Y7
	XORQ    BX, BX

terms:
	TERMS(0)
	TERMS(1)
	TERMS(2)
	TERMS(3)
	ADDQ    $4, BX
	CMPQ    BX, R10
	JGE     store
	VORPD   Y8, Y9, Y8
	VTESTPD Y8, Y8
	JNZ     terms

store:
	VSUBPD  Y14, Y6, Y6
	VSUBPD  Y14, Y7, Y7
	VMOVUPD Y6, (DI)(AX*8)
	VMOVUPD Y7, 32(DI)(AX*8)
	ADDQ    $8, AX
	CMPQ    AX, CX
	JLT     loop
	VZEROUPPER
	RET
