        xchg                    ;error 9: the 8008 has no `XCHG`
        lda     100h            ;error 9: the 8008 has no `LDA`
        inr     a               ;error 9: use `ADI 1`
        in      8               ;error 17: numbered 0 to 7
        out     1               ;error 17: numbered 8 to 31
        jmp     4000h           ;warning 17: beyond the 8008's memory
