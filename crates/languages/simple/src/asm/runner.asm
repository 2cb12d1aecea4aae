; SPDX-License-Identifier: 0BSD
; Runs the text once and leaves. It notes how the run ended, for a host that cares to look.

STOP:   SHLD    STOPPED
        STA     REASON
        IF      CPM
        JMP     0
        ELSE
        DI
        HLT
        ENDIF

START:  LXI     SP,STACK
        LXI     H,NOCALL
        SHLD    CALLER
        LXI     H,0
        SHLD    BLAMED
        SHLD    STORES
        SHLD    STORES+2
        SHLD    STORES+4
        SHLD    STORES+6
        SHLD    STORES+7
        SHLD    STOPPED
        MOV     E,L
        LXI     B,100H          ; the flag starts as no
        LXI     H,SIMPLETEXT
        JMP     RUN

NOCALL: DB      ENDMARK         ; where R goes before any S

        STKLN   64
        DSEG
CALLER: DS      2
        PUBLIC  SIMPLEEXIT
SIMPLEEXIT:
BLAMED: DS      2               ; just after the key letter of a faulty statement, or 0
STOPPED: DS     2               ; the text pointer at the end, or 0
REASON: DS      1               ; LF after E or an error, ? after a long line, else the end mark
        CSEG
