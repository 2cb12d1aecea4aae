true    equ     1
        if      true
        if      not true
        db      1
        else
        db      2               ;= 02
        endif   not true
        else
        if      true
        This is never read: 'not even this
        else
        db      3
        endif
        endif
        if      later ! db 4 ! endif            ;= 04
        ifdef   given ! db 5 ! endif            ;= 05
        ifndef  later ! db 6 ! endif            ;= 06
later   equ     -1
