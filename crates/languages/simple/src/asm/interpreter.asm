; SPDX-License-Identifier: 0BSD
; The SIMPLE interpreter. A front (editor.asm or runner.asm) follows it, then console.asm.
;
;   HL  the next character of the text     C  the last character entered
;   B   the match flag: zero is yes        E  the counter        D  scratch
;
; Every handler starts in the first page, so that the table needs one byte a letter.

CR      EQU     0DH
LF      EQU     0AH
ENDMARK EQU     1AH             ; follows the text; no source file can hold one
WIDTH   EQU     64              ; a line this long is an error to type

        EXTRN   SIMPLETEXT

        DSEG    PAGE
STORES: DS      9
        CSEG    PAGE

BEGIN:  JMP     START

TABLE:  DB      LOW GETKEY, LOW ERROR, LOW SKIP, LOW DOWN, LOW FINISH   ; A B C D E
        DB      LOW ERROR, LOW GET, LOW ERROR, LOW UP, LOW JUMP         ; F G H I J
        DB      LOW KEEP, LOW LOAD, LOW MATCH, LOW NO, LOW ERROR        ; K L M N O
        DB      LOW PRINT, LOW ERROR, LOW RETURN, LOW GOSUB, LOW TYPE   ; P Q R S T
        DB      LOW DOUSER, LOW ERROR, LOW ERROR, LOW SWAP, LOW YES     ; U V W X Y

        IF      HASUSER
        EXTRN   SIMPLEUSER
DOUSER: JMP     SIMPLEUSER
        ENDIF

RUN:    CALL    STEP
        JMP     RUN

; Enters the handler with HL after the key letter, and the zero flag set for yes.
STEP:   CALL    FETCH
        SUI     'A'
        RC                      ; a separator
        CPI     'Z'-'A'
        JNC     ERROR
        PUSH    H
        LXI     H,TABLE
        ADD     L
        MOV     L,A
        MOV     L,M
        XTHL
        INR     B
        DCR     B
        RET

; Takes the next character into A, and sets the zero flag if it ends a line.
FETCH:  MOV     A,M
        INX     H
        CPI     ENDMARK
        JZ      STOP
        CPI     CR
        RET

MATCH:  MOV     A,M
        SUB     C
        MOV     B,A
        INX     H
        RET

LOAD:   MOV     E,M
        INX     H
        RET

UP:     INR     E
        RET

DOWN:   DCR     E
        RET

SWAP:   MOV     A,C
        MOV     C,E
        MOV     E,A
        RET

YES:    RZ
        XRA     A
NO:     RNZ
SKIP:   CALL    FETCH
        JNZ     SKIP
        RET

; Leaves the digit less one in A, its store in HL, and the text pointer on the stack.
; That pointer stays on the digit, which is then passed over as a separator.
DIGIT:  MOV     A,M
        SUI     '1'
        CPI     9
        JNC     ERROR
        XTHL
        PUSH    H
        MVI     H,HIGH STORES
        MOV     L,A
        RET

KEEP:   CALL    DIGIT
        MOV     M,C
        POP     H
        RET

GET:    CALL    DIGIT
        MOV     C,M
        POP     H
        RET

RETURN: LHLD    CALLER
        RET

FOUND:  DCR     D
        JP      SEARCH
        POP     PSW
        RET

GOSUB:  SHLD    CALLER
JUMP:   CALL    DIGIT
        MOV     D,A
        LXI     H,SIMPLETEXT
SEARCH: MOV     A,M
        INX     H
        CPI     '*'
        JZ      FOUND
        CPI     ENDMARK
        JNZ     SEARCH
        POP     H               ; no such marker: blame the jump

        IF      NOT HASUSER
DOUSER:
        ENDIF
ERROR:
        IF      NOT EDITOR
        SHLD    BLAMED
        ENDIF
        MVI     A,'?'
        CALL    PUTCHAR
FINISH: DCX     H
        LXI     D,STOP
        PUSH    D
TYPE:   MVI     D,WIDTH
TYPE1:  CALL    FETCH
        CALL    PUTCHAR
        JZ      FEED
        DCR     D
        JNZ     TYPE1
        MVI     A,'?'
        CALL    PUTCHAR
                                ; and on into the front's STOP
