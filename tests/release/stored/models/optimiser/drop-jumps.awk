# A small optimiser with a realistic bug, for docs/ci.md. `awk -v careful=1` turns the bug off.
#
# `#1` goes to the next instruction, so it is dropped, and the jumps over it get shorter.
# A program with a repetition, a power, a jump-shift or a comment is left as it is.
{ text = text $0 "\n" }

END {
    if (text ~ /[(^'\/]/) { printf "%s", text; exit }
    count = split(text, part, / *[;\n][;\n ]*/)
    for (i = 1; i <= count; i++) if (part[i] != "") code[++n] = part[i]

    for (i = 1; i <= n; i++) {
        # The bug: after a test, `#1` is the instruction that the test skips.
        dropped[i] = code[i] == "#1" && i < n && !(careful && code[i - 1] ~ /^[+-]/)
        before[i + 1] = before[i] + dropped[i]
    }
    for (i = 1; i <= n; i++) {
        if (dropped[i]) continue
        if (code[i] ~ /^#/) {
            target = i + substr(code[i], 2)
            code[i] = "#" (target - i - (before[target > n ? n + 1 : target] - before[i]))
        }
        printf "%s%s", code[i], (i < n ? "; " : "\n")
    }
}
