; A later byte replaces an earlier one, even half of an address that the linker fills in.
here:   dw      here,here       ;= 80 01 02 12
        org     here+1
        db      1,2             ;warning 9: overwrites bytes
