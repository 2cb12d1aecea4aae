; Adds up a table, on either processor.
        ifndef  console
console equ     1
        endif

main:   mvi     c,0
again:  call    fetch
        call    gather
        inr     c
        mov     a,c
        cpi     3
        jnz     again
        adi     '0'
        out     console
        hlt

fetch:  mvi     h,high table
        mvi     a,low table
        add     c
        mov     l,a
        mov     b,m
        ret

gather: mvi     h,high total
        mvi     l,low total
        mov     a,m
        add     b
        mov     m,a
        ret

table:  db      10,20,30
total:  db      0
        end     main
