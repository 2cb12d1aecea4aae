inner   macro   value
        mvi     a,value
        jmp     nowhere         ;error 17: of `INNER` at line 6; in this expansion of `OUTER` at line 8
        endm
outer   macro   value
        inner   value
        endm
        outer   1
        outer   300             ;error 17: 300 does not fit in a byte
spin    macro
loop:   jmp     loop            ;error 1: `LOCAL`
        endm
        spin
        spin
        inner   <1              ;error 17: lacks its closing
        rept    500
        mov     a               ;error 18: expected `,`
        endm
