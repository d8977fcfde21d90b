"""Size against the time of a 64-byte read, as SVG."""
import math
from html import escape

from .in_memory import DEFAULT, Trials, per_byte

WIDTH, HEIGHT = 760, 420
LEFT, RIGHT, TOP, BOTTOM = 64, 724, 24, 364
RAX_COLOUR, PEER_COLOUR, GRID_COLOUR = "#c2410c", "#475569", "#e2e8f0"
UNITS = {-9: "ns", -6: "µs", -3: "ms", 0: "s"}


def time_label(exponent: int) -> str:
    return f"{10 ** (exponent % 3)} {UNITS[exponent - exponent % 3]}"


def label(x: float, y: float, text: str, anchor: str, extra: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {extra}>{escape(text)}</text>'


def document(width: int, height: int, parts: list[str]) -> str:
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
                      'font-family="sans-serif" font-size="13">',
                      f'<rect width="{width}" height="{height}" fill="white"/>',
                      *parts, "</svg>\n"])


def place_labels(dots: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
    """The middle of each label, beside its dot where there is room. The default level goes first,
    and a dot in a crowd may get none."""
    taken = [(x, y, 5.0, 5.0) for x, y in dots.values()]  # Middles, half widths and half heights.
    places = {}
    for name in sorted(dots, key=lambda name: name != DEFAULT):
        half = 3.9 * len(name)
        for right, down in ((half + 9, 0), (-half - 9, 0), (0, -14), (0, 14)):
            x, y = dots[name][0] + right, dots[name][1] + down
            if LEFT <= x - half and x + half <= WIDTH and all(
                    abs(x - a) >= half + width or abs(y - b) >= 6 + height
                    for a, b, width, height in taken):
                taken.append((x, y, half, 6))
                places[name] = (x, y)
                break
    return places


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

    parts = []
    for exponent in range(first, last + 1):
        parts.append(f'<path d="M{x(exponent):.1f} {TOP}V{BOTTOM}" stroke="{GRID_COLOUR}"/>')
        parts.append(label(x(exponent), BOTTOM + 18, time_label(exponent), "middle"))
    for share in range(0, ceiling + 1, 5):
        parts.append(f'<path d="M{LEFT} {y(share):.1f}H{RIGHT}" stroke="{GRID_COLOUR}"/>')
        parts.append(label(LEFT - 8, y(share) + 4, f"{share}%", "end"))
    parts.append(label((LEFT + RIGHT) / 2, HEIGHT - 12, "Time of a random 64-byte read", "middle"))
    parts.append(label(-(TOP + BOTTOM) / 2, 18, "Size, of the input", "middle",
                       'transform="rotate(-90)"'))
    dots = {name: (x(time), y(size)) for name, (time, size) in points.items()}
    places = place_labels(dots)
    for name, (across, down) in dots.items():
        fill = f'fill="{RAX_COLOUR if name.startswith("rax") else PEER_COLOUR}"'
        parts.append(f'<circle cx="{across:.1f}" cy="{down:.1f}" r="4" {fill}>'
                     f'<title>{escape(name)}</title></circle>')
        if name in places:
            parts.append(label(places[name][0], places[name][1] + 4, name, "middle", fill))
    return document(WIDTH, HEIGHT, parts)
