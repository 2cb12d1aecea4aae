; SPDX-License-Identifier: 0BSD
; Start-up, the inner interpreter, and what compiled words run.
;
; The code is direct threaded: a colon word is CALL NEST and a list of execution addresses.
; DE is the interpreter pointer, SP the parameter stack, and the return stack's pointer is
; in memory. A name in braces is the label of the Forth word of that name.
;
; Memory, from 100H: the system, the user's words, free space, then the names, which grow down
; from SYMTP. Above SYMTP, in pages of 256 bytes:
;
;   0    guard: the parameter stack is full     5    guard: the return stack is full
;   1-2  the parameter stack                    6-7  the return stack
;   3    room for an unnoticed underflow        8-   inputs that FLOAD has put aside
;   4    guard: it has run far below empty
;
; A stack pointer is at fault only inside a guard page, so a program may move it elsewhere.

BDOS    EQU     5
WORKPAGES EQU   20
PAD     EQU     264             ; kept free at HERE, for a token

NEXTHL  MACRO
        MOV     E,M
        INX     H
        MOV     D,M
        INX     H
        XCHG
        PCHL
        ENDM

NEXT    MACRO
        XCHG
        NEXTHL
        ENDM

; HL = the cell at HL.
LOADHL  MACRO
        MOV     A,M
        INX     H
        MOV     H,M
        MOV     L,A
        ENDM

; Pushes a pair on the return stack, and looks at the guards at every sixteenth cell.
RPUSH   MACRO   HI,LO
        LHLD    RSP
        DCX     H
        MOV     M,HI
        DCX     H
        MOV     M,LO
        SHLD    RSP
        MOV     A,L
        ANI     1EH
        CZ      GUARDS
        ENDM

; Sets the zero flag if SP is in a guard page.
SPGUARD MACRO
        LHLD    MINUSTOP
        DAD     SP
        MOV     A,H
        ANI     0FBH
        ENDM

        ORG     100H

; A saved image never has a host, whatever it had when it was saved. A host starts past this.
        XRA     A
        STA     {hosted}+3
        STA     {muted}+3

; The names are packed at HERE. This finds their new home, and cold moves them there.
{hosted-start}:
        LHLD    {SYMTP}+3
        XCHG
        LHLD    {SYMPTR}+3
        MOV     A,E
        SUB     L
        MOV     C,A
        MOV     A,D
        SBB     H
        MOV     B,A             ; BC = the size of the names
        LHLD    {DP}+3
        DAD     B
        LXI     D,PAD+255
        DAD     D
        LDA     BDOS+2
        SUI     WORKPAGES
        CMP     H
        JC      NOROOM
        STA     {SYMTP}+4
        MOV     H,A
        CMA
        INR     A
        STA     MINUSTOP+1
        MOV     A,H
        ADI     3
        STA     {stack-bottom}+4
        ADI     2
        STA     RGUARD
        ADI     3
        STA     {return-bottom}+4
        STA     RSP+1
        XRA     A
        STA     RSP
        LHLD    {stack-bottom}+3
        SPHL
        PUSH    B
        JMP     {cold}

NOROOM: LXI     D,TOOBIG
        MVI     C,9
        CALL    BDOS
{GO-OPSYS}:
        JMP     0
TOOBIG: DB      'NOT ENOUGH MEMORY',13,10,'$'

{return-pointer}:
RSP:    DW      0
MINUSTOP: DW    0               ; -SYMTP
RGUARD: DB      0

{stack-bottom}:
        CALL    DOCONST
        DW      0
{return-bottom}:
        CALL    DOCONST
        DW      0

; The three exits of a CODE word, and two that give a flag.
{true}: LXI     H,1
{next-push}:
PUSHHL: PUSH    H
{next}:
GONEXT: XCHG
{next-hl}:
        NEXTHL
{false}: LXI    H,0
        PUSH    H
        NEXT

{nest}: RPUSH   D,E
        POP     H
        NEXTHL

{return}:
        LHLD    RSP
        MOV     E,M
        INX     H
        MOV     D,M
        INX     H
        SHLD    RSP
        NEXT

; HL is the return stack's pointer.
GUARDS: LDA     RGUARD
        CMP     H
        JZ      RFULL
        SPGUARD
        RNZ
SFAULT: MOV     A,H
        LHLD    {stack-bottom}+3
        SPHL
        ORA     A
        JZ      {stack-overflow}
        JMP     {stack-underflow}
RFULL:  INR     H               ; make room for the report
        SHLD    RSP
        JMP     {return-overflow}

{CHECK}: LHLD   {stack-bottom}+3
        MOV     B,H
        MOV     C,L
        LXI     H,-1
        DAD     SP
        MOV     A,H
        CMP     B
        JNC     {stack-underflow}
{check-guards}:
        LHLD    RSP
        DCX     H
        LDA     {return-bottom}+4
        DCR     A
        CMP     H
        JC      {return-underflow}
        CALL    GUARDS
        JMP     GONEXT

; What the defining words' children run. The address after their CALL is on the stack.
{do-constant}:
DOCONST: POP    H
        MOV     C,M
        INX     H
        MOV     B,M
        PUSH    B
        NEXT

{do-array}:
        POP     B
        POP     H
        DAD     H
        DAD     B
        PUSH    H
        NEXT

DOFIELD: POP    H
        LOADHL
        POP     B
        DAD     B
        JMP     PUSHHL

{GO}:   RET

{LIT}:  XCHG
        MOV     C,M
        INX     H
        MOV     B,M
        INX     H
        PUSH    B
        NEXTHL

{byte-literal}:
        LDAX    D
        INX     D
        JMP     PUSHA

; ( -- a ) A counted string follows in the thread.
{text-literal}:
        PUSH    D
        LDAX    D
        MOV     L,A
        MVI     H,0
        DAD     D
        INX     H
        JMP     {next-hl}

; The cell after each branch is its target. A program's backward branches watch the stack.
{until}: POP    H
        MOV     A,H
        ORA     L
        JNZ     PASS
{again}: SPGUARD
        JZ      SFAULT
{branch}:
        XCHG
        LOADHL
        NEXTHL

{branch-if-zero}:
        POP     H
        MOV     A,H
        ORA     L
        JZ      {branch}
PASS:   XCHG
        INX     H
        INX     H
        NEXTHL

; ( x value -- | x ) Goes on if they are equal, else branches and keeps x.
{of}:   POP     B
        POP     H
        MOV     A,L
        CMP     C
        JNZ     OF1
        MOV     A,H
        CMP     B
        JZ      PASS
OF1:    PUSH    H
        JMP     {branch}

; A loop keeps its index on top of the return stack, and its limit below.
{do}:   POP     H
        XTHL
        MOV     B,H
        MOV     C,L
        RPUSH   B,C
{>R}:   POP     B
        RPUSH   B,C
        JMP     GONEXT

{R>}:   LHLD    RSP
        MOV     C,M
        INX     H
        MOV     B,M
        INX     H
        SHLD    RSP
        PUSH    B
        JMP     GONEXT

{plus-loop}:
        POP     B
        JMP     LOOP1
{loop}: LXI     B,1
LOOP1:  LHLD    RSP
        MOV     A,M
        ADD     C
        MOV     M,A
        MOV     C,A
        INX     H
        MOV     A,M
        ADC     B
        MOV     M,A
        MOV     B,A
        INX     H
        MOV     A,C
        SUB     M
        INX     H
        MOV     A,B
        SBB     M
        JC      {again}
        INX     H
        SHLD    RSP
        JMP     PASS

; Moves the limit to the index. The limit becomes 0, which ends the loop even if the index wraps.
{EXIT}: LHLD    RSP
        INX     H
        INX     H
        MOV     C,M
        INX     H
        MOV     B,M
        MOV     A,B
        ORA     C
        JZ      GONEXT
        XRA     A
        MOV     M,A
        DCX     H
        MOV     M,A
        DCX     H
        MOV     M,B
        DCX     H
        MOV     M,C
        JMP     GONEXT

{K}:    LXI     B,8
        JMP     INDEX
{J}:    LXI     B,4
INDEX:  LHLD    RSP
        DAD     B
        JMP     FETCH
{I}:    LHLD    RSP
        JMP     FETCH

{RP@}:  LHLD    RSP
        JMP     PUSHHL

{RP!}:  POP     H
        SHLD    RSP
        JMP     GONEXT
