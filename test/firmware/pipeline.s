; All that GDB's guess of the next PC gets wrong. The sum in A10 is printed at the end.
; A label ending in _xN marks an instruction that issues N times.

        .file   "pipeline.s"
        .text
        .global main, f
        .type   main, @function
main:
        mv      .L2 B3, B10
||      mvk     .S1 0, A10
        mvkl    .S1 table, A11
        mvkh    .S1 table, A11

; A branch in the delay slots of another, with a load in flight across both.
        b       .S1 first_x1
slot_x1:
        add     .L1 1, A10, A10
        b       .S2 second_x1
        ldw     .D1T1 *A11, A5
        add     .L1 2, A10, A10
last_slot_x1:
        add     .L1 A10, A10, A10
skipped_x0:
        mvk     .S1 -1, A10
first_x1:
        add     .L1 3, A10, A10
        add     .L1 4, A10, A10
cut_off_x0:
        mvk     .S1 -1, A10
second_x1:
        mvk     .S1 2, A7
        add     .L1 A5, A10, A10

; BDEC, taken and not, around a packet of three.
counted_x4:
        bdec    .S1 counted_x4, A7
packet_a_x4:
        add     .L1 5, A10, A10
||      mpy     .M1 A10, A10, A6
        .set    packet_b_x4, packet_a_x4 + 4
||      mvk     .S2 -1, B19
        .set    packet_c_x4, packet_a_x4 + 8
        nop     3
        add     .L1 A6, A10, A10

; Branches through A16-B31. For B16 GDB reads B19, which holds -1.
        mvkl    .S2 high_x1, B16
        mvkh    .S2 high_x1, B16
        b       .S2 B16
        mvkl    .S1 higher_x1, A20
        mvkh    .S1 higher_x1, A20
        nop     3
        mvk     .S1 -1, A10
high_x1:
        bnop    .S2X A20, 5
        mvk     .S1 -1, A10
higher_x1:
        mvkl    .S2 returned_x1, B4
        mvkh    .S2 returned_x1, B4
        mvc     .S2 B4, IRP
        b       .S2 IRP
        nop     5
        mvk     .S1 -1, A10

; A compact fetch packet, by hand since GNU as makes none. It adds A6 to A4 fourteen times.
returned_x1:
        mv      .L1 A10, A4
        mvk     .S1 3, A6
        .p2align 5
compact_x1:
        .short  0x8340
compact_half_x1:
        .short  0x8340
        .rept   12
        .short  0x8340
        .endr
        .word   0xefe00000
        mv      .L1 A4, A10

; SPLOOP with ii = 1, so that its whole body issues in each cycle of the kernel.
        mvk     .S2 8, B4
        mvc     .S2 B4, ILC
        mv      .L1 A11, A4
        nop     3
        sploop  1
load_x8:
        ldw     .D1T1 *A4++, A5
        nop     4
square_x8:
        mpy     .M1 A5, A5, A6
        nop
kernel_x8:
        spkernel 6, 0
||      add     .L1 A6, A10, A10
        .set    sum_x8, kernel_x8 + 4
        nop     3

; SPLOOP with ii = 2, and an instruction that is masked out of the buffer.
        mvk     .S2 3, B4
        mvc     .S2 B4, ILC
        nop     4
        sploop  2
mask:
        spmask
||^     mvk     .S1 7, A7
        .set    masked_x1, mask + 4
twice_x3:
        add     .L1 A7, A10, A10
        nop
kernel_x3:
        spkernel 1, 0
||      add     .D1 A7, 1, A7
        .set    tail_x3, kernel_x3 + 4
        nop     4

; SPLOOPW tests its predicate three cycles late, so it runs on after B0 reaches zero.
        mvk     .S2 3, B0
  [B0]  sploopw 1
kernel_x7:
        spkernel 0, 0
|| [B0] sub     .L2 B0, 1, B0
        .set    while_x7, kernel_x7 + 4
||      add     .L1 1, A10, A10

        mv      .L1 A10, A4
        callp   .S2 print_number, B3
        bnop    .S2 B10, 4
        mvk     .S1 5, A4
        .size   main, . - main

; For the debugger to call: 6 * A4, by way of the loop buffer and the registers that main uses.
        .type   f, @function
f:
        mvc     .S2 B3, IRP
        mvk     .S2 6, B0
        mvc     .S2 B0, ILC
        mv      .L1 A4, A7
        mvk     .S1 0, A4
        mvk     .S1 0, A20
        mvk     .S2 0, B16
        sploop  1
        spkernel 0, 0
||      add     .L1 A7, A4, A4
||      mvk     .S1 99, A5
        nop     2
        bnop    .S2 B3, 5
        .size   f, . - f

        .data
        .p2align 2
table:  .word   11, 2, 3, 4, 5, 6, 7, 8
