; Counts to six in A10 with INT4 enabled. The handler counts in B12, and the exit status is both.

        .file   "interrupted.s"
        .text
        .global main
        .type   main, @function
main:
        mvkl    .S2 vectors, B4
        mvkh    .S2 vectors, B4
        mvc     .S2 B4, ISTP
        mvk     .S2 0x12, B4
        mvc     .S2 B4, IER
        mvk     .S2 1, B4
        mvc     .S2 B4, CSR
        mvk     .S1 0, A10
||      mvk     .S2 0, B12
one:    add     .L1 1, A10, A10
two:    add     .L1 1, A10, A10
||      mvk     .S2 0x10, B4
        .set    beside, two + 4
; The program raises the interrupt itself.
three:  add     .L1 1, A10, A10
||      mvc     .S2 B4, ISR
four:   add     .L1 1, A10, A10
five:   add     .L1 1, A10, A10
six:    add     .L1 1, A10, A10
done:   shl     .S2 B12, 4, B4
        bnop    .S2 B3, 4
        add     .L1X A10, B4, A4
        .size   main, . - main

        .p2align 10
vectors:
        .space  4 * 32
handler:
        b       .S2 IRP
        add     .L2 1, B12, B12
        nop     4
