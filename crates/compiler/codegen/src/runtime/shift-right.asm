; Shifts HL right by C places. Changes A and C.
; SPDX-License-Identifier: 0BSD
	PUBLIC	?SHR
?SHR:	INR	C
?SHR1:	DCR	C
	RZ
	XRA	A
	ORA	H
	RAR
	MOV	H,A
	MOV	A,L
	RAR
	MOV	L,A
	JMP	?SHR1
