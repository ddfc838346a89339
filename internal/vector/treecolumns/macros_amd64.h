// Every length in these kernels is a multiple of 4, unless one says otherwise.
// Their loops are short, because the processor overlaps few turns of a long one.

#define SPLAT(value, x, y) \
	MOVQ         value, AX \
	VMOVQ        AX, x     \
	VPBROADCASTQ x, y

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
