; The Towers of Hanoi for CP/M: recursion on the 8080's own stack.

bdos    equ     5
putline equ     9                       ; the BDOS function that prints up to a dollar sign

        ifndef  discs                   ; -D DISCS=5 makes a taller tower
discs   equ     3
        endif

system  macro   function                ; calls the BDOS, which spoils every register
        irp     pair,<b,d,h>
        push    pair
        endm
        mvi     c,function
        call    bdos
        irp     pair,<h,d,b>
        pop     pair
        endm
        endm

swap    macro   one,other
        mov     a,one
        mov     one,other
        mov     other,a
        endm

        stkln   64+4*discs
        cseg
start:  lxi     sp,stack
        mvi     b,discs
        mvi     c,'A'
        mvi     h,'B'
        mvi     l,'C'
        call    move
        jmp     0

; Moves B discs from peg C to peg L by way of peg H. Keeps B, C, H and L.
move:   dcr     b
        jm      moved
        swap    h,l
        call    move
        swap    h,l
        call    report
        swap    c,h
        call    move
        swap    c,h
moved:  inr     b
        ret

report: mov     a,b
        adi     '1'
        sta     disc
        mov     a,c
        sta     source
        mov     a,l
        sta     target
        lxi     d,message
        system  putline
        ret

        dseg
message:
        db      'Disc '
disc:   db      '? from '
source: db      '? to '
target: db      '?',13,10,'$'

        end     start
