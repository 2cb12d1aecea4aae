; A = 0FFH. Called on a condition, it turns a flag into a value.
; SPDX-License-Identifier: 0BSD
	PUBLIC	?ONES
?ONES:	MVI	A,0FFH
	RET
