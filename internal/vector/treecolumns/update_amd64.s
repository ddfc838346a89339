//go:build !noasm

#include "textflag.h"
#include "go_asm.h"
#include "macros_amd64.h"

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
	CMPQ         R9, $1
	JNE          loop
	MOVQ         (R10), R12
	LEAQ         (R12)(R11*8), R12
	VBROADCASTSD (R8), Y1

firstOrder:
	VMULPD      (SI)(AX*8), Y14, Y0
	VFMADD231PD (R12)(AX*8), Y1, Y0
	VMOVUPD     Y0, (DI)(AX*8)
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         firstOrder
	VZEROUPPER
	RET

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

#define PRODUCT(offset, sum) \
	VMOVUPD     offset(SI)(AX*8), sum      \
	VMULPD      offset(R8)(AX*8), sum, sum \
	VFMADD213PD Y14, Y13, sum

#define HINGE(x, sum) \
	VSUBPD      Y8, x, Y10    \
	VMAXPD      Y15, Y10, Y10 \
	VFMADD231PD Y9, Y10, sum

#define SIXTEEN(column) \
	VMOVUPD (column)(AX*8), Y4   \
	VMOVUPD 32(column)(AX*8), Y5 \
	VMOVUPD 64(column)(AX*8), Y6 \
	VMOVUPD 96(column)(AX*8), Y7

// HINGES adds the hinge at (BX) of Y4 to Y7 to the sums, and counts it off DX.
#define HINGES \
	VBROADCASTSD Hinge_From(BX), Y8  \
	VBROADCASTSD Hinge_Slope(BX), Y9 \
	HINGE(Y4, Y0)                    \
	HINGE(Y5, Y1)                    \
	HINGE(Y6, Y2)                    \
	HINGE(Y7, Y3)                    \
	ADDQ         $Hinge__size, BX    \
	DECQ         DX

// func logOddsAVX2(dst, d, growth []float64, e *Event)
// There are any number from 16. The last 16 may overlap those before them.
TEXT ·logOddsAVX2(SB), NOSPLIT, $0-80
	MOVQ         dst_base+0(FP), DI
	MOVQ         d_base+24(FP), SI
	MOVQ         d_len+32(FP), CX
	MOVQ         growth_base+48(FP), R8
	MOVQ         e+72(FP), R9
	VXORPD       Y15, Y15, Y15
	VBROADCASTSD Event_Intercept(R9), Y14
	VBROADCASTSD Event_Interaction(R9), Y13
	MOVQ         Event_Interaction(R9), R11
	LEAQ         -16(CX), R10
	XORQ         AX, AX

loop:
	CMPQ    AX, R10
	CMOVQGT R10, AX
	VMOVAPD Y14, Y0
	VMOVAPD Y14, Y1
	VMOVAPD Y14, Y2
	VMOVAPD Y14, Y3
	TESTQ   R11, R11
	JZ      diameter
	PRODUCT(0, Y0)
	PRODUCT(32, Y1)
	PRODUCT(64, Y2)
	PRODUCT(96, Y3)

diameter:
	MOVQ  Event_Diameter(R9), BX
	MOVQ  (Event_Diameter+8)(R9), DX
	TESTQ DX, DX
	JZ    growth
	SIXTEEN(SI)

diameterHinge:
	HINGES
	JNZ diameterHinge

growth:
	MOVQ  Event_Growth(R9), BX
	MOVQ  (Event_Growth+8)(R9), DX
	TESTQ DX, DX
	JZ    store
	SIXTEEN(R8)

growthHinge:
	HINGES
	JNZ growthHinge

store:
	VMOVUPD Y0, (DI)(AX*8)
	VMOVUPD Y1, 32(DI)(AX*8)
	VMOVUPD Y2, 64(DI)(AX*8)
	VMOVUPD Y3, 96(DI)(AX*8)
	ADDQ    $16, AX
	CMPQ    AX, CX
	JLT     loop
	VZEROUPPER
	RET

// GAIN adds Y2, if it is positive, to the four diameters before CX, and moves CX down.
#define GAIN \
	VMAXPD  Y15, Y2, Y2           \
	VADDPD  -32(DI)(CX*8), Y2, Y0 \
	VMAXPD  Y0, Y14, Y14          \
	VMOVUPD Y2, -32(R8)(CX*8)     \
	VMOVUPD Y0, -32(DI)(CX*8)     \
	SUBQ    $4, CX

// func growAVX2(d, growth, e []float64, r *Growth) float64
TEXT ·growAVX2(SB), NOSPLIT, $0-88
	MOVQ         d_base+0(FP), DI
	MOVQ         d_len+8(FP), CX
	MOVQ         growth_base+24(FP), R8
	MOVQ         e_base+48(FP), SI
	MOVQ         r+72(FP), R9
	VXORPD       Y15, Y15, Y15
	VXORPD       Y14, Y14, Y14
	VBROADCASTSD Growth_UpTo(R9), Y13
	VBROADCASTSD Growth_Factor(R9), Y12
	SPLAT($0x3ff0000000000000, X11, Y11)
	CMPQ         AX, Growth_Factor(R9)
	JNE          tended

plain:
	VMOVUPD -32(R8)(CX*8), Y2
	VADDPD  -32(SI)(CX*8), Y2, Y2
	GAIN
	JNZ     plain
	JMP     widest

tended:
	VMOVUPD     -32(R8)(CX*8), Y2
	VCMPPD      $13, -32(DI)(CX*8), Y13, Y1 // d <= UpTo
	VBLENDVPD   Y1, Y12, Y11, Y1
	VFMADD213PD -32(SI)(CX*8), Y1, Y2
	GAIN
	JNZ         tended

widest:
	VEXTRACTF128 $1, Y14, X0
	VMAXPD       X0, X14, X0
	VUNPCKHPD    X0, X0, X1
	VMAXSD       X1, X0, X0
	VMOVSD       X0, ret+80(FP)
	VZEROUPPER
	RET

// LIST appends the indices of the lanes set in BX to the R11 already at DI.
// X8 holds the first lane's index, X7 fours, and R13 the address of setLanes.
#define LIST \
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
	VMOVMSKPD Y0, BX
	LIST
	ADDQ   $32, SI
	SUBQ   $4, CX
	JNZ    loop
	MOVQ   R11, ret+56(FP)
	VZEROUPPER
	RET

// DRAW sets Y6 to u.
#define DRAW \
	VMOVDQU  (R10)(AX*8), Y6   \
	VPSRLVQ  Y10, Y6, Y6       \
	VPBLENDD $0xaa, Y9, Y6, Y6 \
	VSUBPD   EXP(15), Y6, Y6

// ROUGHLY sets BX to the lanes in which u < (factor - u) odds, with factor - u in
// Y14. It takes the fraction of the exponent as the mantissa, which gives odds up
// to 6.2% too high, and sets the flags to "not equal" if that could matter: for
// about one draw in a hundred.
#define ROUGHLY \
	VMOVUPD     (R8)(AX*8), Y1  \
	VMINPD      EXP(0), Y1, Y1  \
	VMAXPD      EXP(1), Y1, Y1  \
	VMOVUPD     EXP(16), Y3     \
	VFMADD231PD EXP(2), Y1, Y3  \
	VPSLLQ      $32, Y3, Y3     \
	VMULPD      Y14, Y3, Y3     \
	VMULPD      EXP(17), Y6, Y4 \
	VCMPPD      $1, Y3, Y6, Y0  \
	VCMPPD      $1, Y3, Y4, Y4  \
	VMOVMSKPD   Y0, BX          \
	VMOVMSKPD   Y4, DX          \
	CMPL        BX, DX

// func selectAVX2(dst []int32, first int, d, logOdds []float64, words []uint64, e *Event) int
TEXT ·selectAVX2(SB), NOSPLIT, $0-120
	MOVQ         dst_base+0(FP), DI
	MOVQ         d_base+32(FP), SI
	MOVQ         d_len+40(FP), CX
	MOVQ         logOdds_base+56(FP), R8
	MOVQ         words_base+80(FP), R10
	MOVQ         e+104(FP), R9
	LEAQ         ·expTable(SB), R12
	LEAQ         ·setLanes(SB), R13
	VBROADCASTSD Event_Below(R9), Y12
	VBROADCASTSD Event_Factor(R9), Y11
	VPBROADCASTQ Event_Shift(R9), Y10
	VMOVUPD      EXP(5), Y13
	SPLAT($0x4130000000000000, X9, Y9) // 2^20, whose last bit is a step of the draw
	MOVQ         first+24(FP), AX
	VMOVD        AX, X8
	VPBROADCASTD X8, X8
	SPLAT($0x400000004, X7, Y7)
	XORQ         AX, AX
	XORQ         R11, R11
	MOVQ         $0x3ff0000000000000, BX
	XORQ         Event_Factor(R9), BX
	MOVQ         BX, R9 // 0 if the factor is 1
	TESTQ        R9, R9
	JEQ          plain

factored:
	DRAW
	VCMPPD    $14, (SI)(AX*8), Y12, Y0 // d < Below
	VBLENDVPD Y0, Y11, Y13, Y0
	VSUBPD    Y6, Y0, Y14
	ROUGHLY
	JNE       near
	LIST
	ADDQ      $4, AX
	CMPQ      AX, CX
	JLT       factored
	JMP       done

plain:
	DRAW
	VSUBPD Y6, Y13, Y14
	ROUGHLY
	JNE    near

	LIST
	ADDQ $4, AX
	CMPQ AX, CX
	JLT  plain

done:
	MOVQ R11, ret+112(FP)
	VZEROUPPER
	RET

near:
	VMOVUPD   (R8)(AX*8), Y2
	EXPONENTIAL
	VMULPD    Y4, Y14, Y0
	VCMPPD    $1, Y0, Y6, Y0 // u < (factor - u) odds
	VMOVMSKPD Y0, BX
	LIST
	ADDQ      $4, AX
	CMPQ      AX, CX
	JGE       done
	TESTQ     R9, R9
	JEQ       plain
	JMP       factored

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
