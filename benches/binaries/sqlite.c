/* A workload for SQLite: a table, an index, a join and some functions. */
#include <stdio.h>
#include "sqlite3.h"

static const char script[] =
    "create table t(a integer primary key, b text, c real);"
    "with recursive n(i) as (select 1 union all select i + 1 from n where i < 2000)"
    " insert into t select i, printf('row %d', i * 7919 % 101), i / 3.0 from n;"
    "create index by_b on t(b); update t set c = -c where a % 5 = 0; delete from t where a % 7 = 0;"
    "select b, count(*), round(sum(c), 2) from t group by b order by 3 limit 3;"
    "select count(*), json_array(max(x.a), date('2000-01-01', '+1 day')) from t x join t y using (b);";

static int show(void *unused, int count, char **values, char **names) {
    for (int i = 0; i < count; i++) printf("%s%c", values[i], i + 1 < count ? ' ' : '\n');
    return 0;
}

int main(void) {
    sqlite3 *database;
    return sqlite3_open(":memory:", &database) || sqlite3_exec(database, script, show, 0, 0) || sqlite3_close(database);
}
