        org     100h
wait    macro   count
        local   loop
        mvi     b,count         ;; not kept
loop:   dcr     b
        jnz     loop
        endm
loop    equ     9
        wait    2               ;= 06 02 05 C2 02 01
        wait    loop            ;= 06 09 05 C2 08 01

join    macro   name,n,rest
name&n: db      'name&n$',n
        rest
        endm
        join    item,%2*3       ;= 69 74 65 6D 36 24 06
        dw      item6           ;= 0C 01
        join    x,1,<db 7,8 ! ret ;note>        ;= 78 31 24 01 07 08 C9

option  macro   value
        if      nul value
        db      0
        exitm
        endif
        db      value
        endm
        option                  ;= 00
        option  'a,b'           ;= 61 2C 62
        option  1^,2            ;= 01 02
        option  3!,4            ;= 03 04

n       set     0
        rept    65535
n       set     n+1
        if      n > 3
        exitm
        endif
        db      n               ;= 01 02 03
        endm
        rept    0
        db      9
        endm
        irp     pair,<b,d,psw>
        push    pair            ;= C5 D5 F5
        endm
        irpc    letter,xy
        db      '&letter'       ;= 78 79
        endm
        irp     item,<>
        db      nul item        ;= FF
        endm

; A macro can call itself, define another, replace itself and hide an instruction.
down    macro   n
        if      n gt 0
        db      n
        down    %n-1
        endif
        endm
        down    3               ;= 03 02 01
maker   macro   condition
skip&condition macro size
        j&condition $+3+size
        endm
        endm
        maker   nz
        skipnz  1               ;= C2 34 01
once    macro
        db      1
once    macro
        db      2
        endm
        endm
        once ! once             ;= 01 02
nop     macro
        db      0ffh
        endm
        nop                     ;= FF

; ENDM closes an IF, and may have a label.
open    macro
        local   last
        jmp     last
        if      1
last:   endm
        open                    ;= C3 39 01

text    macro   t
        db      '&T','&t'
        endm
        text    a               ;= 41 61

        maclib  SHARED
        clear   d               ;= 11 00 00
$include (:f1:shared.lib)
        include "shared.lib"
        db      shared          ;= 05
