/*
 * Waits again and again by polling, in the way that DIP0-3 choose, and never ends. What each wait
 * sees goes into `digest`, so a wait that ends a cycle early or late shows.
 */
#include "evm/audio.h"

#define TIMER0 ((volatile unsigned *)0x01c21400)
#define UART0 ((volatile unsigned *)0x01c20000)
#define ESR REGISTER(0x01c01010)

enum { TIM12 = 4, TIM34, PRD12, PRD34, TCR, TGCR };
enum { DATA, FCR = 2, LCR, MCR, LSR, DLL = 8, PWREMU_MGMT = 12, DR = 1, LOOP = 0x10 };
enum { TIMER, UART, EDMA, AUDIO, HANDLER, DMA_WRITE, TIME_OUT, WIDE_TIMER, TIME_STAMP, PRESCALED };
enum { FRAMES = PRESCALED + 1, LINE = 1440, LINES = 480 };
enum { CHANNEL = 1, BYTES = 0x8000, MILLISECOND = 27000 };

volatile unsigned digest, waits, ticks;
volatile unsigned source[BYTES / 4], copy[BYTES / 4];
char frames[2][LINES][LINE];

/* The handler of INT4 counts in `ticks`. */
asm(".pushsection .text.vectors, \"ax\"\n"
    ".p2align 10\n"
    "vectors: .space 4 * 32\n"
    "  stw .D2T2 B0, *B15--(8)\n"
    "  ldw .D2T2 *+B14(ticks), B0\n"
    "  nop 4\n"
    "  add .L2 1, B0, B0\n"
    "  stw .D2T2 B0, *+B14(ticks)\n"
    "  ldw .D2T2 *++B15(8), B0\n"
    "  b .S2 IRP\n"
    "  nop 5\n"
    ".popsection");
extern char vectors[];

static unsigned time_stamp(void) {
  unsigned count;
  asm volatile("mvc .S2 TSCL, %0" : "=b"(count));
  return count;
}

__attribute__((noinline)) unsigned read(volatile unsigned *address) { return *address; }

static unsigned long long wide_count(void) {
  unsigned low = TIMER0[TIM12];
  return (unsigned long long)TIMER0[TIM34] << 32 | low;
}

static void start_timer(unsigned mode, unsigned period) {
  TIMER0[PRD12] = period;
  TIMER0[PRD34] = ~0;
  TIMER0[TGCR] = mode | 3;
  TIMER0[TCR] = 0x800080;
}

static void start_copy(void) {
  source[BYTES / 4 - 1] = waits + 1;
  PARAM(CHANNEL)[0] = TCINTEN | CHANNEL << 12;
  PARAM(CHANNEL)[1] = (unsigned)source;
  PARAM(CHANNEL)[2] = 1 << 16 | BYTES;
  PARAM(CHANNEL)[3] = (unsigned)copy;
  PARAM(CHANNEL)[5] = 0xffff;
  PARAM(CHANNEL)[7] = 1;
  ESR = BIT(CHANNEL);
}

static void start_frame_copy(void) {
  PARAM(CHANNEL)[0] = TCINTEN | CHANNEL << 12 | 4;
  PARAM(CHANNEL)[1] = (unsigned)frames[0];
  PARAM(CHANNEL)[2] = LINES << 16 | LINE;
  PARAM(CHANNEL)[3] = (unsigned)frames[1];
  PARAM(CHANNEL)[4] = LINE << 16 | LINE;
  PARAM(CHANNEL)[5] = 0xffff;
  PARAM(CHANNEL)[7] = 1;
  ESR = BIT(CHANNEL);
}

static void set_up(unsigned mode) {
  asm volatile("mvc .S2 %0, TSCL" : : "b"(0));
  if (mode == TIMER || mode == PRESCALED)
    start_timer(mode == PRESCALED ? 0x204 : 4, ~0);
  if (mode == WIDE_TIMER) {
    TIMER0[TIM12] = -5 * MILLISECOND / 2;
    start_timer(0, ~0);
  }
  if (mode == HANDLER) {
    asm volatile("mvc .S2 %0, ISTP" : : "b"(vectors));
    asm volatile("mvc .S2 %0, IER" : : "b"(0x12));
    asm volatile("mvc .S2 %0, CSR" : : "b"(1));
    start_timer(4, MILLISECOND / 8);
  }
  if (mode == UART || mode == TIME_OUT) {
    UART0[DLL] = 15;
    UART0[LCR] = 3;
    UART0[MCR] = LOOP;
    UART0[PWREMU_MGMT] = 0x6001;
  }
  if (mode == AUDIO) {
    codec_start(1);
    mcbsp_start();
  }
}

static unsigned wait(unsigned mode) {
  unsigned start, now;
  switch (mode) {
  case TIMER:
    for (start = read(&TIMER0[TIM12]); (now = read(&TIMER0[TIM12])) - start < MILLISECOND;)
      continue;
    return now;
  case PRESCALED:
    for (start = TIMER0[TIM34]; (now = TIMER0[TIM34]) != start + MILLISECOND;)
      if (now > start + MILLISECOND)
        break;
    return now;
  case WIDE_TIMER:
    for (unsigned long long end = wide_count() + MILLISECOND; wide_count() < end;)
      continue;
    return wide_count() >> 8;
  case TIME_STAMP:
    for (start = time_stamp(); (int)((now = time_stamp()) - start) < 22 * MILLISECOND;)
      continue;
    return now;
  case UART:
    UART0[DATA] = waits;
    while (!(read(&UART0[LSR]) & DR))
      continue;
    return UART0[DATA];
  case TIME_OUT: {
    /* Every other time nothing is sent, and it gives up. */
    volatile short patience = 9000;
    if (waits & 1)
      UART0[DATA] = waits;
    while (!(UART0[LSR] & DR) && --patience > 0)
      continue;
    return patience + UART0[DATA];
  }
  case EDMA:
  case FRAMES:
    mode == EDMA ? start_copy() : start_frame_copy();
    while (!(read(&IPR) & BIT(CHANNEL)))
      continue;
    ICR = BIT(CHANNEL);
    return copy[BYTES / 4 - 1];
  case DMA_WRITE:
    start_copy();
    for (now = 0; read(&copy[BYTES / 4 - 1]) != waits + 1;)
      now += 3;
    return now;
  case AUDIO:
    while (!(read(&SPCR) & RRDY))
      continue;
    return DXR = DRR;
  default:
    for (start = ticks; read(&ticks) == start;)
      continue;
    return ticks;
  }
}

int main(void) {
  i2c_start();
  unsigned mode = dip_switches();
  set_up(mode);
  for (;; waits++) {
    unsigned seen = wait(mode);
    digest = 31 * digest + seen + time_stamp();
  }
}
