# Absorbs shifts and follows chains of jumps. `-v bug=NAME` plants one bug in it.
{
    gsub(/\)\^w/, "")
    count = split($0, part, /; /)
    for (i = 1; i <= count; i++) {
        if (sub(/^\(/, "", part[i])) start = i
        if (part[i] ~ /^#'/) shifted = 1
    }
    # With shifts, the one safe thing that this does is nothing.
    if (shifted && bug != "shift-has-position" && bug != "shift-dropped") start_only = 1
    for (i = 1; i <= count; i++) {
        out = part[i]
        if (!start_only && out ~ /^#[0-9]/) out = "#" chase(i)
        if (bug == "shift-dropped" && out == "#'" && i < count && i != start) continue
        if (bug == "sign-dropped" && i == count) sub(/^[+-]/, "", out)
        if (bug == "sign-flipped" && part[i + 1] ~ /^#[0-9]/) sub(/^-/, "+", out)
        if (bug == "dead-code" && part[i - 1] == "!" && part[i - 2] ~ /^[+-]/) out = "#0"
        text = text (text == "" ? "" : "; ") (i == start ? "(" : "") out
    }
    print text (start ? ")^w" : "")
}

function at(position) {
    if (position <= count || !start) return part[position]
    if (bug == "wrap-to-top") return part[(position - 1) % count + 1]
    return part[start + (position - start) % (count - start + 1)]
}

function chase(from,    distance, hops, target) {
    distance = substr(part[from], 2) + 0
    for (hops = 0; hops < 3 && distance > 0; hops++) {
        target = at(from + distance)
        if (target !~ /^#[1-9]/) break
        distance += substr(target, 2) + (bug == "off-by-one")
    }
    if (bug == "wrap-length" && start && from >= start) distance %= count - start + 2
    return distance
}
