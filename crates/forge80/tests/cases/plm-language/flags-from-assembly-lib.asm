        PUBLIC  AGAINST
        CSEG
AGAINST: MOV    A,C
        CMP     E
        RET
        END
