* A star in column 1 starts a comment.
$title('ignored') eject
        title   'Labels; and what ends a statement!'
00010   org     100h
bare    nop                                     ;= 00
        indented: jmp bare                      ;= C3 00 01
one: two: dw    one,two                         ;= 04 01 04 01
size:   equ     3
again:
again:  db      size                            ;= 03
a$long$name$one equ 1
a$long$name$two equ 2
        db      ALONGNAMEONE,alongnametwo       ;= 01 02
?@_.1   db      low ?@_.1                       ;= 0B
        inx h! dcx h!! ret                      ;= 23 2B C9
        cpi     ';'! cpi '!'                    ;= FE 3B FE 21
        xra a   ;clear it! inr a ;then count! rz ;= AF 3C C8
        ; Careful! This is prose! call it twice! end of story! or not. Really!
; Names that other assemblers reserve, and some that all do.
name    db      1                               ;= 01
page    equ     2
low     equ     3
stack:  db      page,low,low+1,low 1234h        ;= 02 03 04 34
c:      lda     c                               ;= 3A 1B 01
        mov     c,a                             ;= 4F
set:    jmp     set                             ;= C3 1F 01
        lxi     sp,stack                        ;= 31 17 01
        end
Nothing after END is read.
