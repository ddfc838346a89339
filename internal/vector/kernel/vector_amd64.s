//go:build !noasm

#include "textflag.h"

// Four words read at 32 - 8k select the first k lanes.
DATA lanes<>+0(SB)/8, $-1
DATA lanes<>+8(SB)/8, $-1
DATA lanes<>+16(SB)/8, $-1
DATA lanes<>+24(SB)/8, $-1
GLOBL lanes<>(SB), RODATA|NOPTR, $64

// ROWS takes the number of columns in R8. It leaves the bytes in one row in R8,
// in three rows in R9 and in a row's whole vectors in R10, and in Y15 the mask
// of the columns left over.
#define ROWS \
	SHLQ    $3, R8;          \
	LEAQ    (R8)(R8*2), R9;  \
	MOVQ    R8, R10;         \
	ANDQ    $-32, R10;       \
	LEAQ    lanes<>+32(SB), AX; \
	ADDQ    R10, AX;         \
	SUBQ    R8, AX;          \
	VMOVDQU (AX), Y15

#define TOTAL(Y, X, to) \
	VEXTRACTI128 $1, Y, X0; \
	VPADDQ       X0, X, X;  \
	VPSRLDQ      $8, X, X0; \
	VPADDQ       X0, X, X;  \
	VMOVQ        X, to

// func scanVector(x *float64, n int) (nonZero, valid int)
TEXT ·scanVector(SB), NOSPLIT, $0-32
	MOVQ         x+0(FP), SI
	MOVQ         n+8(FP), CX
	MOVQ         $0x7FF0000000000000, AX
	VMOVQ        AX, X7
	VPBROADCASTQ X7, Y7
	VPXOR        Y4, Y4, Y4
	VPXOR        Y5, Y5, Y5
	VPXOR        Y6, Y6, Y6

next:
	VMOVUPD (SI), Y0
	VCMPPD  $4, Y6, Y0, Y1  // not 0
	VCMPPD  $29, Y6, Y0, Y2 // at least 0
	VCMPPD  $17, Y7, Y0, Y3 // below infinity
	VANDPD  Y2, Y3, Y2
	VPSUBQ  Y1, Y4, Y4
	VPSUBQ  Y2, Y5, Y5
	ADDQ    $32, SI
	SUBQ    $4, CX
	JNZ     next
	TOTAL(Y4, X4, AX)
	TOTAL(Y5, X5, BX)
	MOVQ    AX, nonZero+16(FP)
	MOVQ    BX, valid+24(FP)
	VZEROUPPER
	RET

// REDUCE stores the totals of Y0 to Y3, and moves on by four rows.
#define REDUCE \
	VHADDPD    Y1, Y0, Y0;        \
	VHADDPD    Y3, Y2, Y2;        \
	VPERM2F128 $0x21, Y2, Y0, Y1; \
	VBLENDPD   $12, Y2, Y0, Y0;   \
	VADDPD     Y1, Y0, Y0;        \
	VMOVUPD    Y0, (DI);          \
	ADDQ       $32, DI;           \
	LEAQ       (SI)(R8*4), SI

// func dotRows(dst, a, x *float64, quads, cols int)
TEXT ·dotRows(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ x+16(FP), DX
	MOVQ quads+24(FP), CX
	MOVQ cols+32(FP), R8
	ROWS

quad:
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	MOVQ   SI, BX
	XORQ   AX, AX
	JMP    test

columns:
	VMOVUPD     (DX)(AX*1), Y4
	VFMADD231PD (BX), Y4, Y0
	VFMADD231PD (BX)(R8*1), Y4, Y1
	VFMADD231PD (BX)(R8*2), Y4, Y2
	VFMADD231PD (BX)(R9*1), Y4, Y3
	ADDQ        $32, AX
	ADDQ        $32, BX

test:
	CMPQ AX, R10
	JLT  columns
	CMPQ AX, R8
	JEQ  reduce
	VMASKMOVPD  (DX)(AX*1), Y15, Y4
	VMASKMOVPD  (BX), Y15, Y5
	VMASKMOVPD  (BX)(R8*1), Y15, Y6
	VMASKMOVPD  (BX)(R8*2), Y15, Y7
	VMASKMOVPD  (BX)(R9*1), Y15, Y8
	VFMADD231PD Y5, Y4, Y0
	VFMADD231PD Y6, Y4, Y1
	VFMADD231PD Y7, Y4, Y2
	VFMADD231PD Y8, Y4, Y3

reduce:
	REDUCE
	DECQ CX
	JNZ  quad
	VZEROUPPER
	RET

// func addRows(dst, a, x *float64, quads, cols int)
TEXT ·addRows(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ x+16(FP), DX
	MOVQ quads+24(FP), CX
	MOVQ cols+32(FP), R8
	ROWS

quad:
	VBROADCASTSD (DX), Y0
	VBROADCASTSD 8(DX), Y1
	VBROADCASTSD 16(DX), Y2
	VBROADCASTSD 24(DX), Y3
	MOVQ         SI, BX
	XORQ         AX, AX

columns:
	VMOVUPD     (DI)(AX*1), Y4
	VFMADD231PD (BX), Y0, Y4
	VFMADD231PD (BX)(R8*1), Y1, Y4
	VFMADD231PD (BX)(R8*2), Y2, Y4
	VFMADD231PD (BX)(R9*1), Y3, Y4
	VMOVUPD     Y4, (DI)(AX*1)
	ADDQ        $32, AX
	ADDQ        $32, BX
	CMPQ        AX, R10
	JLT         columns

rest:
	CMPQ        AX, R8
	JEQ         done
	VMOVSD      (DI)(AX*1), X4
	VFMADD231SD (BX), X0, X4
	VFMADD231SD (BX)(R8*1), X1, X4
	VFMADD231SD (BX)(R8*2), X2, X4
	VFMADD231SD (BX)(R9*1), X3, X4
	VMOVSD      X4, (DI)(AX*1)
	ADDQ        $8, AX
	ADDQ        $8, BX
	JMP         rest

done:
	ADDQ $32, DX
	LEAQ (SI)(R8*4), SI
	DECQ CX
	JNZ  quad
	VZEROUPPER
	RET

#define CLEAR(A, B, C, D) \
	VXORPD A, A, A; \
	VXORPD B, B, B; \
	VXORPD C, C, C; \
	VXORPD D, D, D

#define BOTH \
	VFMADD231PD Y5, Y4, Y0;  \
	VFMADD231PD Y6, Y4, Y1;  \
	VFMADD231PD Y7, Y4, Y2;  \
	VFMADD231PD Y8, Y4, Y3;  \
	VFMADD231PD Y5, Y10, Y9; \
	VFMADD231PD Y6, Y11, Y9; \
	VFMADD231PD Y7, Y12, Y9; \
	VFMADD231PD Y8, Y13, Y9

// func bothRows(ax, ay, a, x, y *float64, quads, cols int)
TEXT ·bothRows(SB), NOSPLIT, $0-56
	MOVQ ax+0(FP), DI
	MOVQ ay+8(FP), R11
	MOVQ a+16(FP), SI
	MOVQ x+24(FP), DX
	MOVQ y+32(FP), R12
	MOVQ quads+40(FP), CX
	MOVQ cols+48(FP), R8
	ROWS

quad:
	CLEAR(Y0, Y1, Y2, Y3)
	VBROADCASTSD (R12), Y10
	VBROADCASTSD 8(R12), Y11
	VBROADCASTSD 16(R12), Y12
	VBROADCASTSD 24(R12), Y13
	MOVQ         SI, BX
	XORQ         AX, AX
	JMP          test

columns:
	VMOVUPD (DX)(AX*1), Y4
	VMOVUPD (BX), Y5
	VMOVUPD (BX)(R8*1), Y6
	VMOVUPD (BX)(R8*2), Y7
	VMOVUPD (BX)(R9*1), Y8
	VMOVUPD (R11)(AX*1), Y9
	BOTH
	VMOVUPD Y9, (R11)(AX*1)
	ADDQ    $32, AX
	ADDQ    $32, BX

test:
	CMPQ       AX, R10
	JLT        columns
	CMPQ       AX, R8
	JEQ        reduce
	VMASKMOVPD (DX)(AX*1), Y15, Y4
	VMASKMOVPD (BX), Y15, Y5
	VMASKMOVPD (BX)(R8*1), Y15, Y6
	VMASKMOVPD (BX)(R8*2), Y15, Y7
	VMASKMOVPD (BX)(R9*1), Y15, Y8
	VMASKMOVPD (R11)(AX*1), Y15, Y9
	BOTH
	VMASKMOVPD Y9, Y15, (R11)(AX*1)

reduce:
	REDUCE
	ADDQ $32, R12
	DECQ CX
	JNZ  quad
	VZEROUPPER
	RET

#define SCALE(at) \
	VMOVUPD (SI)(at*1), Y0;     \
	VMULPD  (DX)(at*1), Y0, Y0; \
	VMULPD  Y1, Y0, Y0;         \
	VMOVUPD Y0, (DI)(at*1)

// The last vector of a row may overlap the one before it.
//
// func scaleRows(dst, a, left, right *float64, rows, cols int, factor float64)
TEXT ·scaleRows(SB), NOSPLIT, $0-56
	MOVQ         dst+0(FP), DI
	MOVQ         a+8(FP), SI
	MOVQ         left+16(FP), BX
	MOVQ         right+24(FP), DX
	MOVQ         rows+32(FP), CX
	MOVQ         cols+40(FP), R8
	VBROADCASTSD factor+48(FP), Y2
	SHLQ         $3, R8
	LEAQ         -32(R8), R9

row:
	VBROADCASTSD (BX), Y1
	VMULPD       Y2, Y1, Y1
	XORQ         AX, AX

columns:
	SCALE(AX)
	ADDQ $32, AX
	CMPQ AX, R9
	JLT  columns
	SCALE(R9)
	ADDQ $8, BX
	ADDQ R8, SI
	ADDQ R8, DI
	DECQ CX
	JNZ  row
	VZEROUPPER
	RET

#define STORE(A, B, C, D, at) \
	VMULPD  Y15, A, A;       \
	VMULPD  Y15, B, B;       \
	VMULPD  Y15, C, C;       \
	VMULPD  Y15, D, D;       \
	VMOVUPD A, at(AX);       \
	VMOVUPD B, at(AX)(R8*1); \
	VMOVUPD C, at(AX)(R8*2); \
	VMOVUPD D, at(AX)(R9*1)

// TILE points AX at the tile's rows and BX at its columns, with n in CX.
#define TILE \
	LEAQ (SI)(R12*1), AX; \
	LEAQ (SI)(R11*1), BX; \
	MOVQ DX, CX

#define FACTORS \
	VBROADCASTSD (AX), Y10;       \
	VBROADCASTSD (AX)(R8*1), Y11; \
	VBROADCASTSD (AX)(R8*2), Y12; \
	VBROADCASTSD (AX)(R9*1), Y13

#define UPDATE(V, A, B, C, D) \
	VFMADD231PD V, Y10, A; \
	VFMADD231PD V, Y11, B; \
	VFMADD231PD V, Y12, C; \
	VFMADD231PD V, Y13, D

// The product is built in tiles of 4 rows by 8 columns, then 4 by 4. R11 is
// the offset of the tile's first column and R12 that of its first row.
//
// func squareVector(dst, a *float64, n, side int, scale float64)
TEXT ·squareVector(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         a+8(FP), SI
	MOVQ         n+16(FP), DX
	MOVQ         side+24(FP), R10
	VBROADCASTSD scale+32(FP), Y15
	MOVQ         R10, R8
	SHLQ         $3, R8
	LEAQ         (R8)(R8*2), R9
	IMULQ        R8, R10
	XORQ         R11, R11

panel:
	XORQ R12, R12
	LEAQ 32(R11), AX
	CMPQ AX, R8
	JEQ  narrow
	JGT  done

wide:
	CLEAR(Y0, Y1, Y2, Y3)
	CLEAR(Y4, Y5, Y6, Y7)
	TILE

wideTerm:
	VMOVUPD (BX), Y8
	VMOVUPD 32(BX), Y9
	FACTORS
	UPDATE(Y8, Y0, Y1, Y2, Y3)
	UPDATE(Y9, Y4, Y5, Y6, Y7)
	ADDQ    $8, AX
	ADDQ    R8, BX
	DECQ    CX
	JNZ     wideTerm
	LEAQ    (DI)(R12*1), AX
	ADDQ    R11, AX
	STORE(Y0, Y1, Y2, Y3, 0)
	STORE(Y4, Y5, Y6, Y7, 32)
	LEAQ    (R12)(R8*4), R12
	CMPQ    R12, R10
	JLT     wide
	ADDQ    $64, R11
	JMP     panel

narrow:
	CLEAR(Y0, Y1, Y2, Y3)
	TILE

narrowTerm:
	VMOVUPD (BX), Y8
	FACTORS
	UPDATE(Y8, Y0, Y1, Y2, Y3)
	ADDQ    $8, AX
	ADDQ    R8, BX
	DECQ    CX
	JNZ     narrowTerm
	LEAQ    (DI)(R12*1), AX
	ADDQ    R11, AX
	STORE(Y0, Y1, Y2, Y3, 0)
	LEAQ    (R12)(R8*4), R12
	CMPQ    R12, R10
	JLT     narrow

done:
	VZEROUPPER
	RET
