; SPDX-License-Identifier: 0BSD
; The last two handlers, which run on into the console routines.

FEED:   MVI     A,LF
        DB      16H             ; MVI D, to step over the next instruction
PRINT:  MOV     A,C

CONSOLE:
        PUBLIC  PUTCHAR, GETKEY

; Prints A. Keeps every register and the flags.
PUTCHAR: JMP    OUTPUT

; Waits for a key, drops bit 7, echoes it and leaves it in A and C.
GETKEY: CALL    INPUT
ECHO:   MOV     C,A

        IF      CPM
; The BIOS is used because the BDOS does not pass control characters as they are.
OUTPUT: PUSH    PSW
        PUSH    B
        MOV     C,A
        MVI     A,9             ; CONOUT
        CALL    BIOS
        POP     B
        POP     PSW
        RET

INPUT:  PUSH    B
        MVI     A,6             ; CONIN
        CALL    BIOS
        POP     B
        ANI     7FH
        RET

; Calls the entry that is A bytes after the warm boot's.
BIOS:   PUSH    D
        PUSH    H
        LXI     H,BIOS1
        PUSH    H
        LHLD    1
        MOV     E,A
        MVI     D,0
        DAD     D
        PCHL
BIOS1:  POP     H
        POP     D
        RET
        ELSE
OUTPUT: OUT     1
        RET

INPUT:  IN      0
        RRC
        JC      INPUT
        IN      1
        ANI     7FH
        RET
        ENDIF

        IF      EDITOR
; GETKEY for the editor: a modern keyboard's Backspace rubs out a character and counts as _.
EDITKEY: CALL   INPUT
        IF      TERMINAL
        CPI     3               ; Ctrl-C
        JZ      0
        CPI     4               ; Ctrl-D
        JZ      0
        CPI     8
        JZ      RUBOUT
        ENDIF
        CPI     7FH
        JNZ     ECHO
RUBOUT: MVI     A,8
        CALL    OUTPUT
        MVI     A,' '
        CALL    OUTPUT
        MVI     A,8
        CALL    OUTPUT
        MVI     A,'_'
        RET
        ENDIF

        END     BEGIN
