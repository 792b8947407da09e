/*
 * Calls of many kinds under a fast timer. Its handler changes stacks as DSP/BIOS's dispatcher does,
 * and calls C. As TI's compiler has functions do, `helped` saves its registers through helpers,
 * and `early` takes its frame down on a condition, in the delay slots of a call that it may not make.
 */
#define TIMER0 ((volatile unsigned *)0x01c21400)

volatile unsigned ticks, sink = 7;
double handler_stack[64];
struct {
  void *saved, *bottom;
} HWI_D_spsave = {0, handler_stack + 63};

asm(".pushsection .text.vectors, \"ax\"\n"
    ".p2align 10\n"
    "vectors: .space 4 * 32\n"
    "  stw .D2T2 B0, *B15--(8)\n"
    "  bnop .S2 dispatch, 5\n"
    ".p2align 9\n"
    ".macro function name\n"
    "  .p2align 5\n"
    "  .global \\name\n"
    "  .type \\name, @function\n"
    "\\name:\n"
    ".endm\n"
    ".macro pairs operation\n"
    "  \\operation T1, A1:A0\n  \\operation T1, A3:A2\n  \\operation T1, A5:A4\n"
    "  \\operation T2, B3:B2\n  \\operation T2, B5:B4\n"
    ".endm\n"
    ".macro save path, pair\n  stdw .D2\\path \\pair, *B15--(8)\n.endm\n"
    "function dispatch\n"
    "  pairs save\n"
    "  mvkl .S2 HWI_D_spsave, B4\n  mvkh .S2 HWI_D_spsave, B4\n"
    "  ldw .D2T2 *+B4(4), B5\n  ldw .D2T2 *B4, B0\n  nop 4\n"
    "  [!B0] stw .D2T2 B15, *B4\n"
    "|| [!B0] mv .L2 B5, B15\n"
    "  stw .D2T2 B4, *B15--(8)\n"
    "  callp .S2 tick, B3\n"
    "  ldw .D2T2 *++B15(8), B4\n  nop 4\n"
    "  ldw .D2T2 *B4, B0\n  mvk .S2 0, B5\n  nop 3\n"
    "  [B0] stw .D2T2 B5, *B4\n"
    "|| [B0] mv .L2 B0, B15\n"
    "  lddw .D2T2 *++B15(8), B5:B4\n  lddw .D2T2 *++B15(8), B3:B2\n"
    "  lddw .D2T1 *++B15(8), A5:A4\n  lddw .D2T1 *++B15(8), A3:A2\n"
    "  lddw .D2T1 *++B15(8), A1:A0\n  ldw .D2T2 *++B15(8), B0\n"
    "  b .S2 IRP\n  nop 5\n"
    ".size dispatch, . - dispatch\n"
    "function push\n"
    "  stdw .D2T1 A11:A10, *B15--(8)\n  stdw .D2T2 B3:B2, *B15--(8)\n  bnop .S2X A3, 5\n"
    ".size push, . - push\n"
    "function pop\n"
    "  lddw .D2T2 *++B15(8), B3:B2\n  lddw .D2T1 *++B15(8), A11:A10\n  nop 1\n  nop 3\n"
    "  bnop .S2 B3, 5\n"
    ".size pop, . - pop\n"
    "function helped\n"
    "  callp .S1 push, A3\n  mv .L1 A4, A10\n  callp .S2 divide, B3\n  callp .S1 pop, A3\n"
    ".size helped, . - helped\n"
    "function early\n"
    "  stw .D2T2 B3, *B15--(16)\n  stw .D2T1 A10, *B15--(8)\n"
    "  and .L1 1, A4, A0\n  mv .L1 A4, A10\n"
    "  [A0] ldw .D2T1 *++B15(8), A10\n|| [A0] b .S1 1f\n"
    "  [!A0] b .S1 helped\n|| [A0] ldw .D2T2 *++B15(16), B3\n"
    "  add .L1 1, A4, A4\n  nop 3\n"
    "  addkpc .S2 2f, B3, 0\n"
    "2: ldw .D2T1 *++B15(8), A10\n  ldw .D2T2 *++B15(16), B3\n  nop 4\n"
    "1: bnop .S2 B3, 5\n"
    ".size early, . - early\n"
    ".popsection");
extern char vectors[];
unsigned early(unsigned);

__attribute__((noinline)) void tick(void) { ticks++; }

__attribute__((noinline)) unsigned divide(unsigned value) { return 1000 % value + 1000 / value; }

__attribute__((noinline)) unsigned descend(unsigned depth) {
  volatile char scratch[sink + depth];
  scratch[0] = depth;
  return depth ? descend(depth - 1) ^ scratch[0] : early(sink) + early(sink + 1);
}

__attribute__((noinline)) unsigned pass_on(unsigned depth) { return descend(depth + 1); }

int main(void) {
  asm volatile("mvc .S2 %0, ISTP" : : "b"(vectors));
  asm volatile("mvc .S2 %0, IER" : : "b"(0x12));
  asm volatile("mvc .S2 %0, CSR" : : "b"(1));
  TIMER0[6] = 10;
  TIMER0[9] = 7;
  TIMER0[8] = 0x80;
  for (unsigned turn = 0;; turn++)
    pass_on(turn & 3);
}
