/* A workload for zlib: compress at every level, and expand again. */
#include <stdio.h>
#include <string.h>
#include "zlib.h"

static unsigned char text[1 << 16], packed[1 << 17], back[1 << 16];

int main(void) {
    for (unsigned i = 0; i < sizeof text; i++) text[i] = "layout"[i * i % 6] + i % 257 / 64;
    for (int level = 0; level <= 9; level++) {
        uLongf size = sizeof packed, length = sizeof back;
        if (compress2(packed, &size, text, sizeof text, level) != Z_OK) return 1;
        if (uncompress(back, &length, packed, size) != Z_OK || memcmp(text, back, length)) return 1;
        printf("%d %lu %lx\n", level, size, crc32(0, packed, size));
    }
}
