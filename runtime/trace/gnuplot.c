#include "runtime/trace/gnuplot.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include "runtime/trace/format.h"
#include "runtime/trace/sink.h"
#include "runtime/trace/tool.h"

// In pixels. One to four panels make a picture in the shape of a slide.
enum { WIDTH = 1280, LEAST_HEIGHT = 720, PANEL_HEIGHT = 150, AXIS_HEIGHT = 120, LETTER_WIDTH = 12, LINE_HEIGHT = 25 };
// In characters.
enum { TEXT_WIDTH = 80, TEXT_LEAST_HEIGHT = 22, TEXT_PANEL_HEIGHT = 10, TEXT_AXIS_HEIGHT = 3 };

static size_t most(size_t a, size_t b) { return a > b ? a : b; }

bool gnuplot_accepts(const char *path, Diag *diag) {
  if (strcmp(path, "-") == 0 || format_has_extension(path, ".png") || format_has_extension(path, ".svg") ||
      format_has_extension(path, ".pdf"))
    return true;
  diag_error(diag, NO_SPAN, "cannot tell what kind of picture `%s` is", path);
  diag_hint(diag, "end its name in .png, .svg or .pdf, or give - to draw on the terminal");
  return false;
}

static Canvas begin_characters(Buffer *script, size_t panels) {
  struct winsize window = {0};
  size_t columns = ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col >= 40 ? window.ws_col : TEXT_WIDTH;
  size_t lines = most(TEXT_LEAST_HEIGHT, panels * TEXT_PANEL_HEIGHT + TEXT_AXIS_HEIGHT);
  buffer_printf(script, "set terminal dumb nofeed noenhanced size %zu,%zu\nset tics scale 0\n", columns - 1, lines);
  return (Canvas){.in_characters = true, .columns = (double)columns - 1, .lines = (double)lines};
}

static Canvas begin_picture(Buffer *script, const char *path, size_t panels) {
  // Okabe and Ito's colours, which the colour-blind can tell apart.
  static const char *const colours[GNUPLOT_COLOURS] = {"0072b2", "d55e00", "009e73", "cc79a7",
                                                       "e69f00", "56b4e9", "000000", "999999"};
  size_t height = most(LEAST_HEIGHT, panels * PANEL_HEIGHT + AXIS_HEIGHT);
  if (format_has_extension(path, ".png"))
    buffer_printf(script, "set terminal pngcairo size %d,%zu font 'sans,14'", WIDTH, height);
  else if (format_has_extension(path, ".svg"))
    buffer_printf(script, "set terminal svg size %d,%zu font 'sans,18'", WIDTH, height);
  else
    buffer_printf(script, "set terminal pdfcairo size %d/128.0,%zu/128.0 font 'sans,15' linewidth 1.3", WIDTH, height);
  buffer_add_text(script, " noenhanced background 'white'\n"
                          "set border 3 linecolor rgb '#606060'\n"
                          "set tics out scale 0.6 textcolor rgb '#303030'\n"
                          "set grid back linetype 1 linewidth 1 linecolor rgb '#e4e4e4'\n");
  for (int i = 0; i < GNUPLOT_COLOURS; i++)
    buffer_printf(script, "set linetype %d linecolor rgb '#%s' linewidth 2.5 pointtype 7\n", i + 1, colours[i]);
  buffer_printf(script, "set linetype cycle %d\n", GNUPLOT_COLOURS);
  return (Canvas){.columns = (double)WIDTH / LETTER_WIDTH, .lines = (double)height / LINE_HEIGHT};
}

Canvas gnuplot_begin(Buffer *script, const char *path, size_t panels) {
  buffer_add_text(script, "set encoding utf8\nset tics nomirror\n");
  return strcmp(path, "-") == 0 ? begin_characters(script, panels) : begin_picture(script, path, panels);
}

void gnuplot_quote(Buffer *script, const char *text) {
  buffer_add_char(script, '"');
  for (; *text; text++) {
    unsigned char byte = (unsigned char)*text;
    if (byte < ' ' || byte == 0x7f)
      buffer_add_char(script, ' ');
    else if (strchr("\"'\\`@#;{}", byte)) // gnuplot acts on these before it parses a line
      buffer_printf(script, "\\%03o", byte);
    else
      buffer_add_char(script, *text);
  }
  buffer_add_char(script, '"');
}

// gnuplot ends on a line of spaces, which the prompt would follow.
static void end_last_line(Buffer *picture) {
  while (picture->length && strchr(" \n", picture->bytes[picture->length - 1])) picture->length--;
  buffer_add_char(picture, '\n');
}

bool gnuplot_draw(const Buffer *script, const char *path, Diag *diag) {
  Buffer picture = {0};
  // A start-up file could send the picture elsewhere.
  bool done = tool_run(TOOL_GNUPLOT, "--default-settings", script, &picture, diag);
  if (strcmp(path, "-") == 0) end_last_line(&picture);
  done = done && sink_save(path, &picture, diag);
  buffer_free(&picture);
  return done;
}
