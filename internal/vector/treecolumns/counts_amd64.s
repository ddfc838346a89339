//go:build !noasm

#include "textflag.h"
#include "go_asm.h"
#include "macros_amd64.h"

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

// func quantilesAVX2(u []float64, words []uint64, scale float64)
TEXT ·quantilesAVX2(SB), NOSPLIT, $0-56
	MOVQ         u_base+0(FP), DI
	MOVQ         u_len+8(FP), CX
	MOVQ         words_base+24(FP), SI
	VBROADCASTSD scale+48(FP), Y14
	SPLAT($0x3ff0000000000000, X13, Y13) // 1
	SPLAT($0x3fefffffffffffff, X12, Y12) // 1 less half a step
	XORQ         AX, AX

loop:
	VMOVDQU (SI)(AX*8), Y0
	VPSRLQ  $12, Y0, Y0
	VPOR    Y13, Y0, Y0
	VSUBPD  Y12, Y0, Y0
	VMULPD  Y14, Y0, Y0
	VMOVUPD Y0, (DI)(AX*8)
	ADDQ    $4, AX
	CMPQ    AX, CX
	JLT     loop
	VZEROUPPER
	RET

// func scaleAVX2(dst, x []float64, factor float64)
TEXT ·scaleAVX2(SB), NOSPLIT, $0-56
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         x_base+24(FP), SI
	VBROADCASTSD factor+48(FP), Y14

loop:
	VMULPD  -32(SI)(CX*8), Y14, Y0
	VMOVUPD Y0, -32(DI)(CX*8)
	SUBQ    $4, CX
	JNZ     loop
	VZEROUPPER
	RET

// func reciprocalsAVX2(u, mean []float64)
TEXT ·reciprocalsAVX2(SB), NOSPLIT, $0-48
	MOVQ u_base+0(FP), DI
	MOVQ u_len+8(FP), CX
	MOVQ mean_base+24(FP), SI
	SPLAT($0x3ff0000000000000, X14, Y14)

loop:
	VSUBPD  -32(DI)(CX*8), Y14, Y0
	VDIVPD  Y0, Y14, Y0
	VMOVUPD Y0, -32(DI)(CX*8)
	VDIVPD  -32(SI)(CX*8), Y14, Y1
	VADDPD  Y14, Y1, Y1
	VMOVUPD Y1, -32(SI)(CX*8)
	SUBQ    $4, CX
	JNZ     loop
	VZEROUPPER
	RET

// func quotientsAVX2(x, y []float64, most float64)
TEXT ·quotientsAVX2(SB), NOSPLIT, $0-56
	MOVQ         x_base+0(FP), DI
	MOVQ         x_len+8(FP), CX
	MOVQ         y_base+24(FP), SI
	VBROADCASTSD most+48(FP), Y14

loop:
	VMOVUPD  -32(DI)(CX*8), Y0
	VDIVPD   -32(SI)(CX*8), Y0, Y0
	VROUNDPD $9, Y0, Y0
	VMINPD   Y14, Y0, Y0 // most, if the quotient is 0/0
	VMOVUPD  Y0, -32(DI)(CX*8)
	SUBQ     $4, CX
	JNZ      loop
	VZEROUPPER
	RET
