; SPDX-License-Identifier: 0BSD
; File blocks, the quick ways through their buffers, and the BDOS.

; A file block. Its first eight bytes tell a place in the source.
{BUFP}: CALL    DOFIELD
        DW      0
{BUFLEN}: CALL  DOFIELD
        DW      2
{records}: CALL DOFIELD         ; how many have been read
        DW      4
DEVICE  EQU     6
{device}: CALL  DOFIELD
        DW      DEVICE
MODE    EQU     DEVICE+2
{mode}: CALL    DOFIELD
        DW      MODE
{ended}: CALL   DOFIELD
        DW      10
{FCB}:  CALL    DOFIELD
        DW      12
BUFFER  EQU     48
{BUFAD}: CALL   DOFIELD
        DW      BUFFER
BLOCK   EQU     BUFFER+128
{block-size}: CALL DOCONST
        DW      BLOCK

{INFILE}: CALL  GONEXT
SOURCE: DS      BLOCK
{OUTFILE}: CALL GONEXT
        DS      BLOCK

; RBYTE and WBYTE, where no record has to be moved and nothing is wrong.
{RBYTE}: POP    H
        PUSH    H
        LXI     B,MODE
        DAD     B
        MOV     A,M
        DCR     A               ; reading
        JNZ     {slow-rbyte}
        POP     H
        PUSH    H
        MOV     A,M
        INX     H
        INX     H
        CMP     M
        JNC     {slow-rbyte}
        POP     H
        CALL    ADVANCE
        MOV     A,M
        JMP     PUSHA

{WBYTE}: POP    H
        PUSH    H
        LXI     B,DEVICE
        DAD     B
        MOV     A,M
        INX     H
        INX     H
        DCR     A               ; the console
        JZ      WBYTE1
        INR     A
        JNZ     {slow-wbyte}
        MOV     A,M
        CPI     2               ; writing
        JNZ     {slow-wbyte}
        POP     H
        PUSH    H
        MOV     A,M
        CPI     127
        JNC     {slow-wbyte}
        POP     H
        CALL    ADVANCE
        POP     B
        MOV     M,C
        JMP     GONEXT
WBYTE1: POP     H
{COUT}: POP     H
        PUSH    D
        MOV     E,L
        MVI     C,2
        CALL    BDOS
        JMP     POPIP

; HL = the byte at position A in the buffer of the block at HL, whose position moves on.
ADVANCE: INR    M
        ADI     BUFFER
        MOV     C,A
        MVI     B,0
        DAD     B
        RET

; Serves a character straight from the buffer, unless it must be echoed or ends the file.
{GCH}:  LDA     {INFOF}+3
        LXI     H,{muted}+3
        CMP     M
        JZ      GCH1
        MVI     M,0
        ANI     4
        JNZ     {slow-gch}
GCH1:   LHLD    SOURCE
        LDA     SOURCE+2
        SUB     L
        JZ      {slow-gch}
        JC      {slow-gch}
        LXI     B,SOURCE+BUFFER
        DAD     B
        MOV     A,M
        CPI     26
        JZ      {slow-gch}
        LXI     H,SOURCE
        INR     M
        MOV     C,A
        PUSH    B
; ( c -- c' ) As UPPER says.
{fold}: POP     B
        LDA     {UPPER}+3
        ORA     A
        MOV     A,C
        JZ      PUSHA
        PUSH    B
{upper-case}:
        POP     B
        MOV     A,C
        CPI     'a'
        JC      PUSHA
        CPI     'z'+1
        JNC     PUSHA
        SUI     'a'-'A'
        JMP     PUSHA

; ( c -- c f ) False for DELIMITER and the end of a line or file. A space stands for any blank.
{in-token?}:
        POP     B
        PUSH    B
        LDA     {DELIMITER}+3
        CMP     C
        JZ      {false}
        MOV     B,A
        MOV     A,C
        CPI     ' '
        JNC     {true}
        CPI     13
        JZ      {false}
        CPI     10
        JZ      {false}
        CPI     26
        JZ      {false}
        MOV     A,B
        CPI     ' '
        JZ      {false}
        JMP     {true}

; ( c -- ) Appends to the counted string at HERE.
{append}: POP   B
        MOV     A,C
        LHLD    {DP}+3
        INR     M
        JZ      {token-too-long}
        MOV     C,M
        MVI     B,0
        DAD     B
        MOV     M,A
        JMP     GONEXT

{CALLCPM}:
        POP     B
        XCHG
        XTHL
        XCHG
        CALL    BDOS
        MOV     L,A
        MOV     H,B
        POP     D
        JMP     PUSHHL
