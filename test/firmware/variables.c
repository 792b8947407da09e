/* Variables of every kind, and calls of every kind, for a debugger to look at. Exits with 0. */

enum mode { OFF, SLOW = 5, FAST, BACKWARDS = -2 };
typedef unsigned short sample;
struct flags {
  unsigned ready : 1;
  int level : 5;
  unsigned long long wide : 40;
  enum mode mode : 4;
};
struct node {
  int key;
  struct node *next;
  union {
    float weight;
    unsigned char raw[4];
  };
};

signed char tiny = -7;
unsigned char byte = 200;
short half = -1234;
unsigned word = 4000000000u;
long long big = -1234567890123456789;
unsigned long long huge = 18446744073709551615u;
float single = 0.1f;
double twice = -2.5e-3;
_Complex float phasor = 1.5f - 2.0if;
_Bool yes = 1;
enum mode mode = FAST;
struct flags flags = {1, -3, 0x123456789a, BACKWARDS};
struct node last, first = {1, &last, {0.5f}}, last = {2, &first, {-1.0f}};
const char *greeting = "tab\t\"<b>\"\n";
char name[12] = "dm643x";
short grid[2][3] = {{1, 2, 3}, {-4, -5, -6}};
sample samples[50000];
volatile int turns = 20000, total;
static int calls;

static inline int clamp(int value, int most) {
  if (value > most)
    value = most; /* clamped */
  return value;
}

static inline __attribute__((always_inline)) int scaled(int value) {
  int result = value * turns; /* scaled */
  total = result;
  return result;
}

__attribute__((noinline)) int factorial(int n) {
  static int deepest;
  calls++; /* counted */
  if (n > deepest)
    deepest = n;
  if (n < 2)
    return 1;
  int rest = factorial(n - 1); /* recursion */
  total = rest;                /* returned */
  return n * rest;
}

__attribute__((noinline)) int walk(struct node *node, short steps, long long bias) {
  int sum = 0;
  for (int step = 0; step < steps; step++) {
    struct node copy = *node; /* walked */
    sum += clamp(copy.key, 1);
    node = node->next;
  }
  return sum + (int)(bias >> 32);
}

__attribute__((noinline)) int triangle(int rows) {
  int row[rows];
  for (int i = 0; i < rows; i++)
    row[i] = i * (i + 1);
  total = row[rows - 1]; /* filled */
  return row[total & 1];
}

int (*action)(int) = factorial;

int main(void) {
  int answer = action(4);                 /* first */
  answer += walk(&first, 3, 1ll << 33);   /* second */
  answer += triangle(mode);               /* third */
  answer += scaled(answer) & 1;           /* inlined */
  for (int i = 0; i < turns; i++) samples[i] = i; /* loop */
  total = answer;                         /* after */
  return answer != 29 || calls != 4;
}
