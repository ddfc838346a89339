//go:build !noasm

#include "textflag.h"

// func pairsAVX2(dst, size, weight []float64, base float64)
// There are at least 8 sizes. The last 8 may overlap those before them.
TEXT ·pairsAVX2(SB), NOSPLIT, $0-80
	MOVQ         dst_base+0(FP), DI
	MOVQ         size_base+24(FP), SI
	MOVQ         size_len+32(FP), CX
	MOVQ         weight_base+48(FP), R8
	VBROADCASTSD base+72(FP), Y14
	LEAQ         -8(CX), R9
	XORQ         AX, AX

eight:
	CMPQ    AX, R9
	CMOVQGT R9, AX
	VMOVUPD (SI)(AX*8), Y0
	VMOVUPD 32(SI)(AX*8), Y1
	VMOVAPD Y14, Y2
	VMOVAPD Y14, Y3
	XORQ    BX, BX

other:
	VBROADCASTSD (SI)(BX*8), Y4
	VBROADCASTSD (R8)(BX*8), Y5
	VCMPPD       $1, Y4, Y0, Y6
	VCMPPD       $1, Y4, Y1, Y7
	VANDPD       Y5, Y6, Y6
	VANDPD       Y5, Y7, Y7
	VADDPD       Y6, Y2, Y2
	VADDPD       Y7, Y3, Y3
	INCQ         BX
	CMPQ         BX, CX
	JLT          other
	VMOVUPD      Y2, (DI)(AX*8)
	VMOVUPD      Y3, 32(DI)(AX*8)
	ADDQ         $8, AX
	CMPQ         AX, CX
	JLT          eight
	VZEROUPPER
	RET
