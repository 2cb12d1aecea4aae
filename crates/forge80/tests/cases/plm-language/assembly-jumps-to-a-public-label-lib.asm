        PUBLIC  ESCAPE
        EXTRN   AGAIN
        STKLN   2
        CSEG
ESCAPE: PUSH    H
        JMP     AGAIN
        END
