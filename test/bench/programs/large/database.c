/* Has SQLite fill, index, join, update and check a database in memory. */
#include "../bench.h"
#include "sqlite3.h"

static const char script[] =
  "CREATE TABLE items(id INTEGER PRIMARY KEY, name TEXT, kind INTEGER, size INTEGER);"
  "CREATE TABLE kinds(kind INTEGER PRIMARY KEY, label TEXT UNIQUE);"
  "WITH RECURSIVE n(i, r) AS (SELECT 1, 7 UNION ALL SELECT i + 1, (r * 75 + 74) % 65537 FROM n WHERE i < 1000)"
  "  INSERT INTO items SELECT i, printf('item%x', r), r % 40, r % 1000 FROM n;"
  "INSERT INTO kinds SELECT DISTINCT kind, 'kind ' || kind FROM items;"
  "CREATE INDEX by_name ON items(name);"
  "CREATE INDEX by_kind ON items(kind, size);"
  "SELECT label, count(*), sum(size), max(name) FROM items JOIN kinds USING (kind) GROUP BY label;"
  "UPDATE items SET size = size + 1, name = upper(name) WHERE name LIKE '%a%';"
  "SELECT name, rank() OVER (PARTITION BY kind ORDER BY size, id) FROM items WHERE size < 200 ORDER BY id;"
  "DELETE FROM items WHERE id IN (SELECT id FROM items ORDER BY name LIMIT 300);"
  "SELECT count(*) FROM items a JOIN items b ON a.kind = b.kind AND a.size < b.size;"
  "PRAGMA integrity_check;";

static uint32_t checksum;
static int is_sound;

static int add_row(void *context, int columns, char **values, char **names) {
  for (int i = 0; i < columns; i++)
    for (const char *c = values[i]; *c; c++)
      checksum = mix(checksum, *c);
  is_sound = strcmp(values[0], "ok") == 0;
  return 0;
}

/* A database in memory asks nothing of the system but these. */
static int no_randomness(sqlite3_vfs *vfs, int count, char *bytes) {
  memset(bytes, 0, count);
  return count;
}

int sqlite3_os_init(void) {
  static sqlite3_vfs none = {.iVersion = 1, .mxPathname = 64, .zName = "none", .xRandomness = no_randomness};
  return sqlite3_vfs_register(&none, 1);
}

int sqlite3_os_end(void) { return SQLITE_OK; }

int main(void) {
  for (int round = 0; round < ROUNDS; round++) {
    sqlite3 *database;
    check(sqlite3_open(":memory:", &database) == SQLITE_OK, "opening");
    check(sqlite3_exec(database, script, add_row, 0, 0) == SQLITE_OK, sqlite3_errmsg(database));
    check(is_sound, "the integrity check");
    sqlite3_close(database);
  }
  return finish(checksum);
}
