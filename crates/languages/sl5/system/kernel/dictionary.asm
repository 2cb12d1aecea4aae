; SPDX-License-Identifier: 0BSD
; The dictionary's pointers, and the search for a name.
;
; An entry in the name table is a link (2), an execution address (2), flags (1), then the name as
; a counted string. The flags are 80H for immediate, 40H for hidden, and the vocabulary's number.
; Links and the entries that programs see count from SYMTP, so they hold wherever a saved image
; puts its names. Each of 64 buckets heads a chain, newest first.

{DP}:   CALL    GONEXT
        DW      NAMES
{SYMTP}: CALL   GONEXT
        DW      0
{SYMPTR}: CALL  GONEXT
        DW      NAMES-NAMESEND

; The first address after the system, and its newest entry.
{fence}: CALL   DOCONST
        DW      NAMES
{system-entries}:
        CALL    DOCONST
        DW      NAMES-NAMESEND
{buckets}: CALL DOCONST
        DW      BUCKETS

; A vocabulary is its number (1), its parent (2), and the vocabulary defined before it (2).
{FORTH}: CALL   {do-vocabulary}
ROOT:   DB      0
        DW      0,0
{ASSEMBLER}:
        CALL    {do-vocabulary}
MNEMONICS: DB   1
        DW      ROOT,ROOT

{CONTEXT}: CALL GONEXT
        DW      ROOT
{CURRENT}: CALL GONEXT
        DW      ROOT
{CVOC}: CALL    GONEXT
        DW      ROOT
{newest-vocabulary}:
        CALL    GONEXT
        DW      MNEMONICS
{root}: CALL    DOCONST
        DW      ROOT
{mnemonics}: CALL DOCONST
        DW      MNEMONICS

{do-vocabulary}:
        POP     H
        SHLD    {CONTEXT}+3
        SHLD    {CVOC}+3
        JMP     GONEXT

{HERE}: LHLD    {DP}+3
        JMP     PUSHHL

; ( n -- ) A sum that carries takes bytes back.
{DP+!}: POP     B
        LHLD    {DP}+3
        DAD     B
        JC      SHRINK
        CALL    FITS
NEWDP:  SHLD    {DP}+3
        JMP     GONEXT
SHRINK: MOV     A,L
        SUI     LOW NAMES
        MOV     A,H
        SBI     HIGH NAMES
        JNC     NEWDP
        JMP     {memory-full}

; ( n -- ) An error unless n more bytes are free.
{room}: POP     B
        LHLD    {DP}+3
        DAD     B
        JC      {memory-full}
        CALL    FITS
        JMP     GONEXT

; An error unless HL leaves room for a token below the names.
FITS:   PUSH    H
        LHLD    {SYMPTR}+3
        LXI     B,-PAD
        DAD     B
        POP     B
        MOV     A,L
        SUB     C
        MOV     A,H
        SBB     B
        JC      {memory-full}
        MOV     H,B
        MOV     L,C
        RET

; ( name -- a )
{bucket}: POP   H
        CALL    HASH
        JMP     PUSHHL

; HL = the bucket of the counted string at HL: the sum of its bytes picks it.
HASH:   MOV     A,M
        MOV     B,A
        INR     B
HASH1:  DCR     B
        JZ      HASH2
        INX     H
        ADD     M
        JMP     HASH1
HASH2:  ADD     A
        ANI     7EH
        MOV     C,A
        LXI     H,BUCKETS
        DAD     B
        RET

{FIND}: PUSH    D
        LHLD    {DP}+3
        CALL    HASH
        SHLD    CHAIN
        LHLD    {CONTEXT}+3
FIND1:  MOV     C,M
        INX     H
        LOADHL
        PUSH    H               ; the parent
        LHLD    CHAIN
        CALL    SEARCH
        POP     H
        JNZ     FIND2
        MOV     A,H
        ORA     L
        JNZ     FIND1
        POP     D
        JMP     {false}
FIND2:  XCHG
        POP     D
        PUSH    H
        JMP     {true}
CHAIN:  DW      0

; Follows the link at HL to the name at HERE in vocabulary C. Gives its entry in DE, or the zero flag.
SEARCH: MOV     E,M
        INX     H
        MOV     D,M
        MOV     A,D
        ORA     E
        RZ
        LHLD    {SYMTP}+3
        DAD     D
        PUSH    H
        PUSH    D
        LXI     D,4
        DAD     D
        MOV     A,M
        ANI     7FH
        CMP     C
        CZ      SAMENAME
        POP     D
        POP     H
        JNZ     SEARCH
        ORA     D               ; an entry is negative
        RET

SAMENAME:
        INX     H
        XCHG
        LHLD    {DP}+3
        MOV     B,M
        INR     B
; Sets the zero flag if the B bytes at DE and HL are alike.
COMPARE: LDAX   D
        CMP     M
        RNZ
        INX     D
        INX     H
        DCR     B
        JNZ     COMPARE
        RET

; ( a1 a2 -- f ) Compares two file names of 11 bytes.
{same-file?}:
        POP     H
        XCHG
        XTHL
        MVI     B,11
        CALL    COMPARE
        POP     D
        JZ      {true}
        JMP     {false}

; Jumps to the word, so that it finds the stacks as the caller left them.
{EXECUTE}:
        POP     B
        LHLD    {SYMTP}+3
        DAD     B
        INX     H
        INX     H
        MOV     C,M
        INX     H
        MOV     B,M
        INX     H
        PUSH    B
        LDA     {STATE}+3
        ORA     A
        RZ
        MOV     A,M
        ORA     A
        RM
        JMP     {,}
