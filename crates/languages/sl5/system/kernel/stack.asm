; SPDX-License-Identifier: 0BSD
; The parameter stack and memory.

{DUP}:  POP     H
        PUSH    H
        PUSH    H
        NEXT

{2DROP}: POP    H
{DROP}: POP     H
        NEXT

{SWAP}: POP     H
        XTHL
        PUSH    H
        NEXT

{OVER}: POP     B
        POP     H
        PUSH    H
        PUSH    B
        PUSH    H
        NEXT

{ROT}:  POP     B
        POP     H
        XTHL
        PUSH    B
        PUSH    H
        NEXT

{2DUP}: POP     H
        POP     B
        PUSH    B
        PUSH    H
        PUSH    B
        PUSH    H
        NEXT

; ( x y -- y )
{nip}:  POP     H
        POP     B
        JMP     PUSHHL

; ( x -- x x | 0 )
{?dup}: POP     H
        MOV     A,H
        ORA     L
        JZ      PUSHHL
        PUSH    H
        JMP     PUSHHL

{SP@}:  LXI     H,0
        DAD     SP
        JMP     PUSHHL

{SP!}:  POP     H
        SPHL
        JMP     GONEXT

{PICK}: POP     H
        DCX     H
        DAD     H
        DAD     SP
        JMP     FETCH

{@}:    POP     H
FETCH:  MOV     C,M
        INX     H
        MOV     B,M
        PUSH    B
        NEXT

{!}:    POP     H
        POP     B
        MOV     M,C
        INX     H
        MOV     M,B
        NEXT

{B@}:   POP     H
        MOV     L,M
        MVI     H,0
        PUSH    H
        NEXT

{B!}:   POP     H
        POP     B
        MOV     M,C
        NEXT

{1-!}:  LXI     B,-1
        JMP     BUMP
{1+!}:  LXI     B,1
BUMP:   POP     H
        JMP     ADDTO
{+!}:   POP     H
        POP     B
ADDTO:  MOV     A,M
        ADD     C
        MOV     M,A
        INX     H
        MOV     A,M
        ADC     B
        MOV     M,A
        JMP     GONEXT

{COUNT}: POP    H
        MOV     A,M
        INX     H
        PUSH    H
PUSHA:  MOV     L,A
        MVI     H,0
        JMP     PUSHHL

{BMOVE}: POP    B
        POP     H
        XCHG
        XTHL
        JMP     BMOVE2
BMOVE1: MOV     A,M
        STAX    D
        INX     H
        INX     D
        DCX     B
BMOVE2: MOV     A,B
        ORA     C
        JNZ     BMOVE1
POPIP:  POP     D
        JMP     GONEXT

{RMOVE}: POP    B
        POP     H
        DAD     B
        XCHG
        XTHL
        DAD     B
RMOVE1: MOV     A,B
        ORA     C
        JZ      POPIP
        DCX     H
        DCX     D
        DCX     B
        MOV     A,M
        STAX    D
        JMP     RMOVE1

; ( n a c -- )
{FILL}: POP     B
        POP     H
        XCHG
        XTHL
        XCHG
FILL1:  MOV     A,D
        ORA     E
        JZ      POPIP
        MOV     M,C
        INX     H
        DCX     D
        JMP     FILL1
