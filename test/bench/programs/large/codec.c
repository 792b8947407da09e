/* Writes a picture as PNG, JPEG, TGA and BMP with the stb libraries, and reads each back. */
#include "../bench.h"

#define STBI_NO_STDIO
#define STBI_NO_THREAD_LOCALS
#define STBI_WRITE_NO_STDIO
#define STB_IMAGE_IMPLEMENTATION
#define STB_IMAGE_WRITE_IMPLEMENTATION
#include "stb_image.h"
#include "stb_image_write.h"

enum { WIDTH = 256, HEIGHT = 192, BYTES = WIDTH * HEIGHT * 3 };

static unsigned char picture[BYTES], file[2 * BYTES];
static int length;

static void append(void *context, void *bytes, int count) {
  memcpy(file + length, bytes, count);
  length += count;
}

/* Reads the file, and checks that it is within a mean distance of the picture. */
static uint32_t read_back(uint32_t checksum, int tolerance, const char *format) {
  int width, height, channels, distance = 0;
  unsigned char *read = stbi_load_from_memory(file, length, &width, &height, &channels, 3);
  check(read && width == WIDTH && height == HEIGHT, format);
  for (int i = 0; i < BYTES; i++) {
    distance += abs(read[i] - picture[i]);
    checksum = mix(checksum, read[i]);
  }
  check(distance <= tolerance * BYTES, format);
  free(read);
  return checksum;
}

static void draw(int round) {
  for (int y = 0, i = 0; y < HEIGHT; y++)
    for (int x = 0; x < WIDTH; x++) {
      picture[i++] = (x * x + y * y) / 512 + round;
      picture[i++] = (x / 16 + y / 16) % 2 ? 190 : 60 + next_random() % 8;
      picture[i++] = x / 2 + y / 2;
    }
}

int main(void) {
  uint32_t checksum = 0;
  for (int round = 0; round < ROUNDS; round++) {
    draw(round % 32);
    length = 0;
    stbi_write_png_to_func(append, 0, WIDTH, HEIGHT, 3, picture, 0);
    checksum = read_back(checksum, 0, "PNG");
    length = 0;
    stbi_write_tga_to_func(append, 0, WIDTH, HEIGHT, 3, picture);
    checksum = read_back(checksum, 0, "TGA");
    length = 0;
    stbi_write_bmp_to_func(append, 0, WIDTH, HEIGHT, 3, picture);
    checksum = read_back(checksum, 0, "BMP");
    length = 0;
    stbi_write_jpg_to_func(append, 0, WIDTH, HEIGHT, 3, picture, 90);
    checksum = read_back(checksum, 8, "JPEG");
  }
  return finish(checksum);
}
