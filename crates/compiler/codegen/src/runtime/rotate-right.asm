; Rotates A right by C places. Changes C.
; SPDX-License-Identifier: 0BSD
	PUBLIC	?ROR
?ROR:	INR	C
?ROR1:	DCR	C
	RZ
	RRC
	JMP	?ROR1
