//go:build !noasm

#include "textflag.h"

// func pairsAVX2(dst, size, weight []float64, base float64)
// There are at least 8 sizes. They go 16 at a time while over 8 are left, which
// hides the latency of the additions. The last block may overlap the one before.
TEXT ·pairsAVX2(SB), NOSPLIT, $0-80
	MOVQ         dst_base+0(FP), DI
	MOVQ         size_base+24(FP), SI
	MOVQ         size_len+32(FP), CX
	MOVQ         weight_base+48(FP), R8
	VBROADCASTSD base+72(FP), Y14
	LEAQ         -8(CX), R9
	XORQ         AX, AX
	MOVQ         CX, R10
	SUBQ         $16, R10
	JLT          eight

sixteen:
	CMPQ    AX, R10
	CMOVQGT R10, AX
	VMOVUPD (SI)(AX*8), Y0
	VMOVUPD 32(SI)(AX*8), Y1
	VMOVUPD 64(SI)(AX*8), Y8
	VMOVUPD 96(SI)(AX*8), Y9
	VMOVAPD Y14, Y2
	VMOVAPD Y14, Y3
	VMOVAPD Y14, Y10
	VMOVAPD Y14, Y11
	XORQ    BX, BX

wide:
	VBROADCASTSD (SI)(BX*8), Y4
	VBROADCASTSD (R8)(BX*8), Y5
	VCMPPD       $1, Y4, Y0, Y6
	VCMPPD       $1, Y4, Y1, Y7
	VCMPPD       $1, Y4, Y8, Y12
	VCMPPD       $1, Y4, Y9, Y13
	VANDPD       Y5, Y6, Y6
	VANDPD       Y5, Y7, Y7
	VANDPD       Y5, Y12, Y12
	VANDPD       Y5, Y13, Y13
	VADDPD       Y6, Y2, Y2
	VADDPD       Y7, Y3, Y3
	VADDPD       Y12, Y10, Y10
	VADDPD       Y13, Y11, Y11
	INCQ         BX
	CMPQ         BX, CX
	JLT          wide
	VMOVUPD      Y2, (DI)(AX*8)
	VMOVUPD      Y3, 32(DI)(AX*8)
	VMOVUPD      Y10, 64(DI)(AX*8)
	VMOVUPD      Y11, 96(DI)(AX*8)
	ADDQ         $16, AX
	CMPQ         AX, R9
	JLT          sixteen
	CMPQ         AX, CX
	JGE          done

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

done:
	VZEROUPPER
	RET
