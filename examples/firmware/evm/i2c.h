/* The EVM's I2C bus, polled, and the switches that lie on it. */
#ifndef EVM_I2C_H
#define EVM_I2C_H

#define REGISTER(address) (*(volatile unsigned *)(address))
#define BIT(n) (1u << (n))

#define ICSTR REGISTER(0x01c21008)
#define ICCLKL REGISTER(0x01c2100c)
#define ICCLKH REGISTER(0x01c21010)
#define ICCNT REGISTER(0x01c21014)
#define ICDRR REGISTER(0x01c21018)
#define ICSAR REGISTER(0x01c2101c)
#define ICDXR REGISTER(0x01c21020)
#define ICMDR REGISTER(0x01c21024)
#define ICPSC REGISTER(0x01c21030)

enum { ICRRDY = BIT(3), ICXRDY = BIT(4) };
enum { IRS = BIT(5), TRX = BIT(9), MST = BIT(10), STP = BIT(11), STT = BIT(13) };
enum { CODEC = 0x1b, SWITCHES = 0x38, ROUTING = 0x3b, DECODER = 0x5d };

/* 375 kHz. */
static inline void i2c_start(void) {
  ICPSC = 2;
  ICCLKL = ICCLKH = 7;
  ICMDR = IRS;
}

/* Sends the low `count` bytes of a word, highest first. */
static inline void i2c_write(unsigned part, unsigned bytes, int count) {
  ICSAR = part;
  ICCNT = count;
  ICMDR = IRS | TRX | MST | STP | STT;
  while (count-- > 0) {
    while (!(ICSTR & ICXRDY))
      continue;
    ICDXR = bytes >> 8 * count;
  }
  while (ICMDR & MST)
    continue;
}

static inline unsigned i2c_read(unsigned part) {
  ICSAR = part;
  ICCNT = 1;
  ICMDR = IRS | MST | STP | STT;
  while (!(ICSTR & ICRRDY))
    continue;
  unsigned byte = ICDRR;
  while (ICMDR & MST)
    continue;
  return byte;
}

static inline void i2c_set(unsigned part, unsigned number, unsigned value) {
  i2c_write(part, number << 8 | value, 2);
}

static inline unsigned i2c_get(unsigned part, unsigned number) {
  i2c_write(part, number, 1);
  return i2c_read(part);
}

/* A bit for each of DIP0 to DIP3 that is on. */
static inline unsigned dip_switches(void) { return ~i2c_read(SWITCHES) >> 4 & 15; }

/* JP1. */
static inline int board_wants_pal(void) { return !(i2c_read(SWITCHES) & 1); }

#endif
