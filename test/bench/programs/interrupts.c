/*
 * Filters a sample in each of ROUNDS interrupts, 96,000 a second. Meanwhile the main loop waits for a
 * block of samples and sums it or, with BUSY, also works all the time.
 */
#include "bench.h"

#define TIMER0 ((volatile unsigned *)0x01c21400)
enum { PRD12 = 6, TCR = 8, TGCR = 9 };
enum { TAPS = 16, BLOCK = 256, PERIOD = 27000000 / 96000 };

static const short taps[TAPS] = {-90, -210, 0, 640, 1700, 3300, 4800, 6244, 6244, 4800, 3300, 1700, 640, 0, -210, -90};
static short history[2 * TAPS];
static volatile short output[2 * BLOCK];
static volatile unsigned samples;

static short input(unsigned n) { return n * 2531; }

void handler(void) {
  unsigned n = samples;
  short *last = history + TAPS - 1 - n % TAPS;
  int sum = 0;
  last[0] = last[TAPS] = input(n);
  for (int i = 0; i < TAPS; i++)
    sum += taps[i] * last[i];
  output[n % (2 * BLOCK)] = sum >> 15;
  samples = n + 1;
}

/* The vector of INT4 saves every register that a call may change, as a dispatcher does. */
#define UP(each, side) each(side, 1, 0) each(side, 3, 2) each(side, 5, 4) each(side, 7, 6) each(side, 9, 8) \
  each(side, 17, 16) each(side, 19, 18) each(side, 21, 20) each(side, 23, 22) each(side, 25, 24)           \
  each(side, 27, 26) each(side, 29, 28) each(side, 31, 30)
#define DOWN(each, side) each(side, 31, 30) each(side, 29, 28) each(side, 27, 26) each(side, 25, 24)       \
  each(side, 23, 22) each(side, 21, 20) each(side, 19, 18) each(side, 17, 16) each(side, 9, 8)             \
  each(side, 7, 6) each(side, 5, 4) each(side, 3, 2) each(side, 1, 0)
#define TA "T1"
#define TB "T2"
#define PUSH(side, odd, even) "stdw .D2" T##side " " #side #odd ":" #side #even ", *B15--[1]\n"
#define POP(side, odd, even) "lddw .D2" T##side " *++B15[1], " #side #odd ":" #side #even "\n"
asm(".pushsection .text.vectors, \"ax\"\n"
    ".p2align 10\n"
    "vectors: .space 4 * 32\n" UP(PUSH, A) UP(PUSH, B)
    "mvc .S2 ILC, B0\n stw .D2T2 B0, *B15--[2]\n"
    "callp .S2 handler, B3\n"
    "ldw .D2T2 *++B15[2], B0\n nop 4\n mvc .S2 B0, ILC\n" DOWN(POP, B) DOWN(POP, A)
    "b .S2 IRP\n nop 5\n"
    ".popsection");
extern char vectors[];

int main(void) {
  uint32_t checksum = 0;
  asm volatile("mvc .S2 %0, ISTP" : : "b"(vectors));
  asm volatile("mvc .S2 %0, IER" : : "b"(0x12));
  asm volatile("mvc .S2 %0, CSR" : : "b"(1));
  TIMER0[TGCR] = 7;
  TIMER0[PRD12] = PERIOD - 1;
  TIMER0[TCR] = 0x80;
  for (unsigned done = 0; done < ROUNDS; done += BLOCK) {
    while (samples < done + BLOCK) {
#ifdef BUSY
      for (int i = 0; i < 16; i++)
        checksum = mix(checksum, next_random());
#endif
    }
    int sum = 0;
    for (int i = 0; i < TAPS; i++)
      sum += taps[i] * input(done + BLOCK - 1 - i);
    check(output[(done + BLOCK - 1) % (2 * BLOCK)] == (short)(sum >> 15), "the filter");
    for (int i = 0; i < BLOCK; i++)
      checksum = mix(checksum, output[(done + i) % (2 * BLOCK)]);
  }
  TIMER0[TCR] = 0;
  return finish(checksum);
}
