/* More live variables than A0-B15 can hold. Variable vN holds 1000 + N at `hold`. */
volatile int source[50], sink, gate = 1;

#define TEN(F, t) F(t##0) F(t##1) F(t##2) F(t##3) F(t##4) F(t##5) F(t##6) F(t##7) F(t##8) F(t##9)
#define ALL(F) TEN(F, 1) TEN(F, 2) TEN(F, 3) TEN(F, 4)
#define LOAD(n) int v##n = source[n];
#define STORE(n) sink = v##n;

__attribute__((noipa)) void crowded(void) {
  ALL(LOAD)
  /* A block of its own, so that no load or store is scheduled across it. */
  while (gate--)
    __asm__ volatile("hold: nop" ::: "memory");
  ALL(STORE)
}

/* An interrupt handler would save these. */
__asm__(".text\n.cfi_sections .debug_frame\nsaver: .cfi_startproc\nnop\n.cfi_offset 37, -4\n"
        ".cfi_offset 68, -8\nnop\n.cfi_register 53, 52\n.cfi_restore 37\n.cfi_undefined 64\n"
        "nop\n.cfi_def_cfa 60, 8\n.cfi_offset 19, -12\nnop\n.cfi_endproc");

int main(void) {
  for (int i = 0; i < 50; i++)
    source[i] = 1000 + i;
  crowded();
  return 0;
}
