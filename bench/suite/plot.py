"""Size against the time of a 64-byte read, as SVG."""
import math
from html import escape

from .in_memory import Trials, per_byte

WIDTH, HEIGHT = 760, 420
LEFT, RIGHT, TOP, BOTTOM = 64, 724, 24, 364
RAX_COLOUR, PEER_COLOUR = "#c2410c", "#475569"
UNITS = {-9: "ns", -6: "µs", -3: "ms", 0: "s"}


def time_label(exponent: int) -> str:
    return f"{10 ** (exponent % 3)} {UNITS[exponent - exponent % 3]}"


def label(x: float, y: float, text: str, anchor: str, extra: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {extra}>{escape(text)}</text>'


def draw(means: Trials) -> str:
    points = {name: (math.log10(figures["read64"]), 100 * per_byte(figures, "size"))
              for name, figures in means.items() if "read64" in figures}
    times, sizes = zip(*points.values())
    first, last = int(math.floor(min(times))), int(math.floor(max(times))) + 1
    ceiling = 5 * (int(max(sizes)) // 5 + 1)

    def x(time: float) -> float:
        return LEFT + (RIGHT - LEFT) * (time - first) / (last - first)

    def y(size: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * size / ceiling

    parts = [f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>']
    for exponent in range(first, last + 1):
        parts.append(f'<path d="M{x(exponent):.1f} {TOP}V{BOTTOM}" stroke="#e2e8f0"/>')
        parts.append(label(x(exponent), BOTTOM + 18, time_label(exponent), "middle"))
    for share in range(0, ceiling + 1, 5):
        parts.append(f'<path d="M{LEFT} {y(share):.1f}H{RIGHT}" stroke="#e2e8f0"/>')
        parts.append(label(LEFT - 8, y(share) + 4, f"{share}%", "end"))
    parts.append(label((LEFT + RIGHT) / 2, HEIGHT - 12, "Time of a random 64-byte read", "middle"))
    parts.append(label(-(TOP + BOTTOM) / 2, 18, "Size, of the input", "middle",
                       'transform="rotate(-90)"'))
    for name, (time, size) in points.items():
        fill = f'fill="{RAX_COLOUR if name.startswith("rax") else PEER_COLOUR}"'
        side, anchor = (-9, "end") if x(time) > RIGHT - 150 else (9, "start")
        parts.append(f'<circle cx="{x(time):.1f}" cy="{y(size):.1f}" r="5" {fill}/>')
        parts.append(label(x(time) + side, y(size) + 4, name, anchor, fill))
    return (f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" '
            'font-family="sans-serif" font-size="13">\n' + "\n".join(parts) + "\n</svg>\n")
