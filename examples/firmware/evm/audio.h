/* The AIC33 as master on McBSP1. A sample is one word: left in its high half, right in its low. */
#ifndef EVM_AUDIO_H
#define EVM_AUDIO_H

#include "evm/i2c.h"

#define DRR REGISTER(0x01d00800)
#define DXR REGISTER(0x01d00804)
#define SPCR REGISTER(0x01d00808)
#define RCR REGISTER(0x01d0080c)
#define XCR REGISTER(0x01d00810)
#define EESR REGISTER(0x01c01030)
#define IPR REGISTER(0x01c01068)
#define ICR REGISTER(0x01c01070)
#define PARAM(set) ((volatile unsigned *)0x01c04000 + 8 * (set))

enum { RRST = BIT(0), RRDY = BIT(1), XRST = BIT(16), XRDY = BIT(17) };
enum { XEVT1 = 4, REVT1 = 5, TCINTEN = BIT(20), ONE_32_BIT_WORD = 5 << 5 };

/* From line in to line out with no gain, at 44.1 kHz over a divider from 1 to 6. */
static inline void codec_start(unsigned divider) {
  static const unsigned char settings[][2] = {
      {3, 0x92},  {4, 0x20},  /* The PLL: 22.5792 MHz x 8 / (2048 x 2). */
      {7, 0x8a},              /* Each DAC plays its own side. */
      {8, 0xc0},  {9, 0x40},  /* It drives both clocks, in DSP format. */
      {15, 0},    {16, 0},    /* The inputs are not muted, */
      {43, 0},    {44, 0},    /* nor are the DACs. */
      {82, 0x80}, {92, 0x80}, /* They go to the line outputs, */
      {86, 0x09}, {93, 0x09}, /* which are on. */
      {19, 0x04}, {22, 0x04}, {37, 0xc0}, /* Power for the converters starts the clocks. */
  };
  i2c_set(CODEC, 1, 0x80);
  i2c_set(CODEC, 2, 0x22 * (divider - 1));
  for (unsigned i = 0; i < sizeof settings / sizeof *settings; i++)
    i2c_set(CODEC, settings[i][0], settings[i][1]);
}

static inline void mcbsp_start(void) {
  RCR = XCR = ONE_32_BIT_WORD;
  SPCR = XRST | RRST;
}

/*
 * Has a channel move a word for each event, between a port and two buffers of `words` each that it
 * uses by turns. Its bit of IPR is set as each is done. It takes two more PaRAM sets from 64 on.
 */
static inline void ping_pong(int channel, volatile unsigned *port, volatile unsigned *buffers,
                             unsigned words, int sends) {
  for (int i = 0; i < 3; i++) {
    volatile unsigned *set = PARAM(i == 2 ? channel : 64 + 2 * channel + i);
    volatile unsigned *buffer = buffers + (i & 1) * words;
    set[0] = TCINTEN | channel << 12;
    set[1] = (unsigned)(sends ? buffer : port);
    set[2] = words << 16 | 4;
    set[3] = (unsigned)(sends ? port : buffer);
    set[4] = sends ? 4 : 4 << 16;
    set[5] = (unsigned)PARAM(64 + 2 * channel + !(i & 1)) & 0xffff;
    set[6] = 0;
    set[7] = 1;
  }
  EESR = BIT(channel);
}

#endif
