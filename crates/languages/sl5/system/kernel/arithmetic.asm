; SPDX-License-Identifier: 0BSD
; Arithmetic, logic and comparison.

{do-byte-array}:
{+}:    POP     B
        POP     H
        DAD     B
        PUSH    H
        NEXT

{--}:   POP     H
        POP     B
        JMP     SUBTRACT
{-}:    POP     B
        POP     H
SUBTRACT:
        MOV     A,L
        SUB     C
        MOV     L,A
        MOV     A,H
        SBB     B
        MOV     H,A
        PUSH    H
        NEXT

{1+}:   POP     H
        INX     H
        PUSH    H
        NEXT

{1-}:   POP     H
        DCX     H
        PUSH    H
        NEXT

{ABS}:  POP     H
        CALL    MAGNITUDE
        JMP     PUSHHL

{COM}:  POP     H
        INX     H
        PUSH    H
{MINUS}: POP    H
        CALL    NEGATE
        JMP     PUSHHL

MAGNITUDE:
        MOV     A,H
SIGNED: ORA     A               ; negates HL if A is negative
        RP
NEGATE: XRA     A
        SUB     L
        MOV     L,A
        SBB     H
        SUB     L
        MOV     H,A
        RET

{*}:    POP     B
        POP     H
        PUSH    D
        XCHG
        LXI     H,0
        MOV     A,B
        ORA     A
        CNZ     TIMES
        MOV     A,C
        CALL    TIMES
        POP     D
        JMP     PUSHHL

; HL = HL * 256 + DE * A
TIMES:  MVI     B,8
TIMES1: DAD     H
        ADD     A
        JNC     TIMES2
        DAD     D
TIMES2: DCR     B
        JNZ     TIMES1
        RET

{U/MOD}: POP    B
        POP     H
        MOV     A,B
        ORA     C
        JZ      {division-by-zero}
        PUSH    D
        CALL    DIVIDE
RESULTS: XCHG                   ; HL = quotient, DE = remainder, the saved pointer on the stack
        XTHL
        PUSH    D
        JMP     {next-hl}

{/MOD}: POP     H
        MOV     A,H
        ORA     L
        JZ      {division-by-zero}
        MOV     A,H
        STA     DIVISOR
        CALL    MAGNITUDE
        MOV     B,H
        MOV     C,L
        POP     H
        PUSH    D
        PUSH    H
        CALL    MAGNITUDE
        CALL    DIVIDE
        POP     B
        LDA     DIVISOR
        XRA     B
        CALL    SIGNED
        XCHG
        MOV     A,B
        CALL    SIGNED
        XCHG
        JMP     RESULTS
DIVISOR: DB     0               ; its high byte, for the sign

; HL = HL / BC and DE = the remainder, unsigned.
DIVIDE: LXI     D,0
        MVI     A,16
DIVIDE1: PUSH   PSW
        DAD     H
        MOV     A,E
        RAL
        MOV     E,A
        MOV     A,D
        RAL
        MOV     D,A
        MOV     A,E
        SUB     C
        MOV     A,D
        SBB     B
        JC      DIVIDE2
        MOV     D,A
        MOV     A,E
        SUB     C
        MOV     E,A
        INX     H
DIVIDE2: POP    PSW
        DCR     A
        JNZ     DIVIDE1
        RET

BITWISE MACRO   OPERATION
        POP     B
        POP     H
        MOV     A,L
        OPERATION C
        MOV     L,A
        MOV     A,H
        OPERATION B
        MOV     H,A
        JMP     PUSHHL
        ENDM

{&}:    BITWISE ANA
{|}:    BITWISE ORA
{X|}:   BITWISE XRA

{BSWAP}: POP    B
        MOV     H,C
        MOV     L,B
        JMP     PUSHHL

; Takes a shift's operands into HL and C, with one added to the count.
SHIFT   MACRO
        POP     B
        POP     H
        MOV     A,C
        ANI     0F0H
        ORA     B
        JNZ     {false}
        INR     C
        ENDM

{<-L}:  SHIFT
LEFT:   DCR     C
        JZ      PUSHHL
        DAD     H
        JMP     LEFT

{->L}:  SHIFT
RIGHT:  DCR     C
        JZ      PUSHHL
        XRA     A
        MOV     A,H
        RAR
        MOV     H,A
        MOV     A,L
        RAR
        MOV     L,A
        JMP     RIGHT

{NOT}:
{0=}:   POP     H
        MOV     A,H
        ORA     L
        JNZ     {false}
        INX     H
        PUSH    H
        NEXT

{=}:    POP     B
        POP     H
        MOV     A,L
        CMP     C
        JNZ     {false}
        MOV     A,H
        CMP     B
        JNZ     {false}
        JMP     {true}

{0<}:   POP     PSW
        RAL
        JMP     CARRY

{U>}:   POP     H
        POP     B
        JMP     BELOW
{U<}:   POP     B
        POP     H
        JMP     BELOW
{>}:    POP     H
        POP     B
        JMP     LESS
{<}:    POP     B
        POP     H
LESS:   MOV     A,H
        XRA     B
        JM      UNLIKE
BELOW:  MOV     A,L
        SUB     C
        MOV     A,H
        SBB     B
CARRY:  JNC     {false}
        LXI     H,1
        PUSH    H
        NEXT
UNLIKE: DAD     H               ; the signs differ, so the negative one is less
        JMP     CARRY
