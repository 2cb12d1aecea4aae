; SPDX-License-Identifier: 0BSD
; The five-command editor. The text area is 32 KB on a page boundary, filled with end marks,
; and the stack is just below it.

STOP:
START:  LXI     H,SIMPLETEXT
        SPHL
EDIT:   LXI     D,EDIT
        PUSH    D
        MOV     A,H
        SUI     HIGH SIMPLETEXT
        JM      START           ; the pointer has left the area
        CALL    EDITKEY
        DCX     H
        CPI     '_'
        RZ
        INX     H
        SUI     '#'
        JZ      START
        DCR     A               ; $
        JZ      RUN
        DCR     A               ; %
        JNZ     NOTPAD
PAD:    CALL    FETCH
        DCX     H
        JZ      TYPE            ; which has only the line's end left to print
        MVI     M,0
        INX     H
        JMP     PAD
NOTPAD: DCR     A               ; &
        JZ      TYPE
        MOV     M,C
        INX     H
        CPI     (CR-'&') AND 0FFH
        RNZ
                                ; and on into FEED
        DSEG
CALLER: DW      NOCALL
NOCALL: DB      ENDMARK
        CSEG
