        org     0
start:  lab                     ;= C1
        lma                     ;= F8
        lhi     12h             ;= 2E 12
        inb ! dcl               ;= 08 31
        adm ! acb ! sue ! sbc   ;= 87 89 94 9A
        nda ! xrh ! orl ! cpd   ;= A0 AD B6 BB
        ndi     017q            ;= 24 0F
        jfz     start           ;= 48 00 00
        jtc     start           ;= 60 00 00
        cts     start           ;= 72 00 00
        cal     start           ;= 46 00 00
        rfp ! rtz ! ret         ;= 1B 2B 07
        inp     1               ;= 43
        out     9               ;= 53
        rst     7               ;= 3D
        nop                     ;= C0
; Where both sets have the word, the operand decides.
        add ! add b             ;= 83 81
        adc ! adc m             ;= 82 8F
        sub ! sub e             ;= 91 94
        xra ! xra b             ;= A8 A9
        cpe ! cpe start         ;= BC 7A 00 00
        lda                     ;= D8
        db      a,m             ;= 00 07
