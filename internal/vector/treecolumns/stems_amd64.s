//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// func measureAVX2(w *Piece, first int, trees []Stem, by []Response)
TEXT ·measureAVX2(SB), NOSPLIT, $0-64
	MOVQ  w+0(FP), DI
	MOVQ  first+8(FP), CX
	MOVQ  trees_base+16(FP), SI
	MOVQ  trees_len+24(FP), DX
	MOVQ  by_base+40(FP), R8
	ADDQ  CX, DX
	MOVQ  $0x4024000000000000, AX // 10
	VMOVQ AX, X1

tree:
	MOVWQZX Stem_Species(SI), AX
	IMUL3Q  $Response__size, AX, AX
	MOVQ    Stem_Key(SI), BX
	VMOVSD  Stem_Diameter(SI), X0
	VMAXSD  Response_Smallest(R8)(AX*1), X0, X0
	VMINSD  Response_Largest(R8)(AX*1), X0, X0
	MOVQ    BX, Piece_Keys(DI)(CX*8)
	VMOVSD  X0, Piece_Sizes(DI)(CX*8)
	VMULSD  X1, X0, X0
	VMOVSD  X0, Piece_Logs(DI)(CX*8)
	ADDQ    $Stem__size, SI
	INCQ    CX
	CMPQ    CX, DX
	JLT     tree
	RET

// func growStemsAVX2(w *Piece, first int, trees []Stem, by []Response, scale, shift float64) (doubtful int, squares float64)
TEXT ·growStemsAVX2(SB), NOSPLIT, $0-96
	MOVQ   w+0(FP), DI
	MOVQ   first+8(FP), CX
	MOVQ   trees_base+16(FP), SI
	MOVQ   trees_len+24(FP), DX
	MOVQ   by_base+40(FP), R8
	VMOVSD scale+64(FP), X12
	VMOVSD shift+72(FP), X13
	ADDQ   CX, DX
	XORQ   R9, R9
	VXORPD X0, X0, X0
	VXORPD X14, X14, X14

tree:
	MOVWQZX Stem_Species(SI), AX
	IMUL3Q  $Response__size, AX, AX
	ADDQ    R8, AX

	// X1 is the two regressions.
	VMOVDDUP Piece_Sizes(DI)(CX*8), X1
	VMOVDDUP Piece_Logs(DI)(CX*8), X2
	VMOVDDUP Piece_Shading(DI)(CX*8), X3
	VMULPD   Response_Size(AX), X1, X1
	VMULPD   Response_LogSize(AX), X2, X2
	VMULPD   Response_Shading(AX), X3, X3
	VADDPD   Response_Here(AX), X1, X1
	VADDPD   X2, X1, X1
	VADDPD   X3, X1, X1

	// X2 is the error, X3 the gain and X4 the diameter.
	VMOVSD Stem_Err(SI), X2
	VMOVSD Piece_Normals(DI)(CX*8), X3
	VMULSD Response_Keep(AX), X2, X2
	VMULSD Response_Noise(AX), X3, X3
	VADDSD X3, X2, X2
	VMOVSD X2, Stem_Err(SI)
	VMAXSD X1, X14, X3
	VADDSD X2, X3, X3
	CMPB   Response_Log(AX), $0
	JNE    given

grown:
	VADDSD Stem_Diameter(SI), X3, X4
	VMOVSD X4, Stem_Diameter(SI)
	VMOVSD X3, Stem_Growth(SI)
	VMULSD X4, X4, X5
	VADDSD X5, X0, X0

	// BX is -1 for a doubtful tree, and 0 for another.
	VCVTSI2SDQ Piece_Draws(DI)(CX*8), X14, X5
	VMULSD     X12, X5, X5
	VSUBSD     X13, X5, X5
	VUNPCKHPD  X1, X1, X1
	VCMPSD     $1, X1, X5, X5
	VCVTSD2SS  X4, X14, X4
	VCMPSS     $2, Stem_Floor(SI), X4, X6
	VCMPSS     $13, Stem_Ceiling(SI), X4, X7
	VORPS      X6, X7, X6
	VORPS      X6, X5, X5
	VMOVD      X5, BX
	MOVB       CL, Piece_Doubtful(DI)(R9*1)
	SUBL       BX, R9

	ADDQ   $Stem__size, SI
	INCQ   CX
	CMPQ   CX, DX
	JLT    tree
	MOVQ   R9, doubtful+80(FP)
	VMOVSD X0, squares+88(FP)
	RET

given:
	VMOVSD Piece_Gains(DI)(CX*8), X3
	JMP    grown
