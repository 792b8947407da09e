/*
 * Has EDMA3 bring each row of ROUNDS frames into L2 and take it out again, and polls for the end of
 * each transfer. The CPU only stamps the row, so nearly all of the time goes in transfers.
 */
#include "bench.h"

#define REGISTER(address) (*(volatile unsigned *)(address))
#define ESR REGISTER(0x01c01010)
#define IPR REGISTER(0x01c01068)
#define ICR REGISTER(0x01c01070)
#define PARAM ((volatile unsigned *)0x01c04000 + 8 * CHANNEL)
#define ROW ((volatile unsigned *)0x10800000)

enum { CHANNEL = 1, TCINTEN = 1 << 20, WORDS = 1440 / 4, ROWS = 480 };

static volatile unsigned frames[2][ROWS][WORDS];

static NOINLINE void transfer(volatile unsigned *to, volatile unsigned *from) {
  PARAM[0] = TCINTEN | CHANNEL << 12;
  PARAM[1] = (unsigned)from;
  PARAM[2] = 1 << 16 | 4 * WORDS;
  PARAM[3] = (unsigned)to;
  PARAM[4] = 0;
  PARAM[5] = 0xffff;
  PARAM[6] = 0;
  PARAM[7] = 1;
  ESR = 1 << CHANNEL;
  while (!(IPR & 1 << CHANNEL))
    continue;
  ICR = 1 << CHANNEL;
}

int main(void) {
  uint32_t checksum = 0;
  for (int y = 0; y < ROWS; y++)
    frames[0][y][WORDS - 1] = y;
  for (int round = 0; round < ROUNDS; round++) {
    for (int y = 0; y < ROWS; y++) {
      transfer(ROW, frames[0][y]);
      ROW[0] = round;
      transfer(frames[1][y], ROW);
      check(frames[1][y][0] == round && frames[1][y][WORDS - 1] == y, "a row");
    }
    checksum = mix(checksum, frames[1][round % ROWS][0]);
  }
  return finish(checksum);
}
