/* An option table as --help text and as the option list of a manual page. */
#include "core/options.h"

#include <string.h>

enum { HELP_INDENT = 28, HELP_WIDTH = 100, MDOC_WIDTH = 76 };

typedef struct {
    FILE *stream;
    int column, indent, width;
    bool mdoc;
} Paragraph;

static void put_word(Paragraph *paragraph, const char *word, int length)
{
    if (paragraph->column > paragraph->indent && paragraph->column + 1 + length > paragraph->width) {
        fputc('\n', paragraph->stream);
        paragraph->column = 0;
    }
    const int spaces = paragraph->column <= paragraph->indent ? paragraph->indent - paragraph->column : 1;
    const bool guard = paragraph->mdoc && paragraph->column == 0 && strchr(".'", word[0]);
    fprintf(paragraph->stream, "%*s%s%.*s", spaces, "", guard ? "\\&" : "", length, word);
    paragraph->column += spaces + length;
    if (paragraph->mdoc && word[length - 1] == '.')
        paragraph->column = paragraph->width; /* mdoc starts each sentence on a new line */
}

static void put_description(Paragraph paragraph, const Option *option)
{
    char text[1024];
    if (option->fallback)
        snprintf(text, sizeof text, "%s (default: %s)", option->help, option->fallback);
    else
        snprintf(text, sizeof text, "%s", option->help);
    for (const char *word = text; *word; word += strspn(word, " ")) {
        const int length = (int)strcspn(word, " ");
        put_word(&paragraph, word, length);
        word += length;
    }
    fputc('\n', paragraph.stream);
}

void options_write_help(const Option *options, FILE *stream)
{
    for (const Option *option = options; option->name; option++) {
        int column = option->letter ? fprintf(stream, "  -%c, ", option->letter) : fprintf(stream, "  ");
        column += fprintf(stream, "--%s", option->name);
        if (option->argument)
            column += fprintf(stream, " %s", option->argument);
        if (column > HELP_INDENT - 2) {
            fputc('\n', stream);
            column = 0;
        }
        put_description((Paragraph){stream, column, HELP_INDENT, HELP_WIDTH, false}, option);
    }
}

void options_write_mdoc(const Option *options, FILE *stream)
{
    fputs(".Bl -tag -width Ds\n", stream);
    for (const Option *option = options; option->name; option++) {
        fputs(".It ", stream);
        if (option->letter)
            fprintf(stream, "Fl %c , ", option->letter);
        fprintf(stream, "Fl -%s", option->name);
        if (option->argument)
            fprintf(stream, " Ar \\&%s", option->argument);
        fputc('\n', stream);
        put_description((Paragraph){stream, 0, 0, MDOC_WIDTH, true}, option);
    }
    fputs(".El\n", stream);
}
