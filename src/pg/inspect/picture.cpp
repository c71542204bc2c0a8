#include "pg/inspect/picture.h"

extern "C" {
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
}

namespace omega::pg {
namespace {

// In pixels. The origin is where the axes meet, so the regions are at negative y.
constexpr double kLine = 16;
constexpr double kLetter = 7.5;  // a generous width, in the font of the labels
constexpr double kGap = 6;       // between the regions and an axis
constexpr double kTick = 4;
constexpr double kThinnest = 1;  // a region of a single value must still be seen

constexpr std::array kColours = {"#2f6fb3", "#e08a1e", "#3b9a5d", "#c8473f",
                                 "#7d5bb5", "#1fa3ad", "#b5a01f"};

double width_of(const char* text) {
    return kLetter * pg_mbstrlen(text);
}

double widest_label(const Axis& axis) {
    double widest = 0;
    for (const Axis::Tick& tick : axis.ticks())
        widest = std::max(widest, width_of(tick.label));
    return widest;
}

// XML has no way to write a control character, so that becomes the replacement character.
void append_escaped(StringInfo svg, const char* text) RAISES {
    for (; *text != '\0'; ++text) {
        if (static_cast<unsigned char>(*text) < ' ')
            appendStringInfoString(svg, "&#65533;");
        else if (strchr("<>&\"'", *text) != nullptr)
            appendStringInfo(svg, "&#%d;", *text);
        else
            appendStringInfoChar(svg, *text);
    }
}

void draw_text(StringInfo svg, double x, double y, const char* attributes,
               const char* text) RAISES {
    appendStringInfo(svg, R"(<text x="%.1f" y="%.1f" %s>)", x, y, attributes);
    append_escaped(svg, text);
    appendStringInfoString(svg, "</text>\n");
}

void draw_line(StringInfo svg, double x, double y, char direction, double length) RAISES {
    appendStringInfo(svg, "<path d=\"M%.1f %.1f%c%.1f\" stroke=\"#555\"/>\n", x, y, direction,
                     length);
}

// A label that would run into the one before it is left out.
void draw_x_axis(StringInfo svg, const Axis& axis) {
    draw_line(svg, 0, kGap, 'h', Axis::kLength);
    double taken = -HUGE_VAL;
    for (const Axis::Tick& tick : axis.ticks()) {
        if (tick.place - width_of(tick.label) / 2 < taken)
            continue;
        taken = tick.place + width_of(tick.label) / 2;
        draw_line(svg, tick.place, kGap, 'v', kTick);
        draw_text(svg, tick.place, kGap + kLine, R"(text-anchor="middle")", tick.label);
    }
    draw_text(svg, Axis::kLength / 2, kGap + 2.2 * kLine, R"(text-anchor="middle")", axis.name());
}

void draw_y_axis(StringInfo svg, const Axis& axis) {
    draw_line(svg, -kGap, 0, 'v', -Axis::kLength);
    double taken = -HUGE_VAL;
    for (const Axis::Tick& tick : axis.ticks()) {
        if (tick.place < taken)
            continue;
        taken = tick.place + kLine;
        draw_line(svg, -kGap, -tick.place, 'h', -kTick);
        draw_text(svg, -2 * kGap, kLine / 4 - tick.place, R"(text-anchor="end")", tick.label);
    }
    draw_text(svg, Axis::kLength / 2, -widest_label(axis) - 3 * kGap,
              R"svg(text-anchor="middle" transform="rotate(-90)")svg", axis.name());
}

// A region is up to four rectangles, since on each axis it may have codes and entries without.
void draw_region(StringInfo svg, const Axis& x, const Axis& y, const PageRegion& region,
                 const char* fill) RAISES {
    const Bounds& bounds = region.bounds;
    if (bounds.empty())
        return;
    appendStringInfo(svg, R"(<path fill="%s" d=")", fill);
    for (const auto& across : {x.span_of_codes(bounds), x.span_of_absent(bounds)}) {
        for (const auto& up : {y.span_of_codes(bounds), y.span_of_absent(bounds)}) {
            if (!across || !up)
                continue;
            const double width = std::max(kThinnest, across->to - across->from);
            appendStringInfo(svg, "M%.1f %.1fh%.1fv%.1fh%.1fz", across->from, -up->from, width,
                             -std::max(kThinnest, up->to - up->from), -width);
        }
    }
    appendStringInfo(svg, "\"><title>block %u: %d</title></path>\n", region.block, region.entries);
}

void draw_regions(StringInfo svg, const Axis& x, const Axis& y, const Picture& picture) RAISES {
    appendStringInfoString(svg, "<g fill-opacity=\".4\" stroke=\"#333\" stroke-width=\".4\">\n");
    std::size_t filled = 0;
    for (const PageRegion& region : picture.regions) {
        if (region.level == picture.lowest_level)
            draw_region(svg, x, y, region, kColours[filled++ % kColours.size()]);
    }
    appendStringInfoString(svg, "</g>\n<g stroke=\"#111\" stroke-width=\"1.3\">\n");
    for (const PageRegion& region : picture.regions) {
        if (region.level == picture.lowest_level + 1)
            draw_region(svg, x, y, region, "none");
    }
    appendStringInfoString(svg, "</g>\n");
}

}  // namespace

const char* draw(const Picture& picture, const Dimension& x, const Dimension& y) RAISES {
    const Axis across(x, picture.regions);
    const Axis up(y, picture.regions);
    const double overhang = widest_label(across) / 2 + kGap;
    const double left = std::max(widest_label(up) + 3 * kGap + kLine, overhang);
    const double top = Axis::kLength + 3.5 * kLine;
    const double width = left + std::max({Axis::kLength + overhang, 1.2 * width_of(picture.title),
                                          width_of(picture.caption)});
    const double height = top + 3.2 * kLine;

    StringInfoData svg;
    initStringInfo(&svg);
    appendStringInfo(&svg,
                     "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%.0f\" height=\"%.0f\" "
                     "viewBox=\"0 0 %.0f %.0f\" font-family=\"sans-serif\" font-size=\"12\">\n"
                     "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n"
                     "<g transform=\"translate(%.0f %.0f)\">\n",
                     width, height, width, height, left, top);
    draw_text(&svg, 0, -Axis::kLength - 2 * kLine, R"(font-size="14" font-weight="bold")",
              picture.title);
    draw_text(&svg, 0, -Axis::kLength - 0.8 * kLine, R"(fill="#555")", picture.caption);
    draw_regions(&svg, across, up, picture);
    draw_x_axis(&svg, across);
    draw_y_axis(&svg, up);
    appendStringInfoString(&svg, "</g>\n</svg>");
    return svg.data;
}

}  // namespace omega::pg
