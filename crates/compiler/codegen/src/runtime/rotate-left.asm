; Rotates A left by C places. Changes C.
; SPDX-License-Identifier: 0BSD
	PUBLIC	?ROL
?ROL:	INR	C
?ROL1:	DCR	C
	RZ
	RLC
	JMP	?ROL1
