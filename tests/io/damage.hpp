// A table as it may be after a slip of the hand, a bad export or a broken download.
#pragma once

#include <algorithm>
#include <iterator>
#include <set>
#include <sstream>
#include <string>
#include <vector>

namespace damage
{

using Cells = std::vector<std::string>;
using Lines = std::vector<Cells>;

// Blanks, unless the text has many of another separator.
inline char separator_of(const std::string &text)
{
    for (const char separator : {'\t', ';', ','}) {
        if (std::count(text.begin(), text.end(), separator) > 5) {
            return separator;
        }
    }
    return ' ';
}

inline Lines split(const std::string &text, char separator)
{
    Lines lines;
    std::istringstream file(text);
    for (std::string line; std::getline(file, line);) {
        std::istringstream cells(line + separator);
        lines.emplace_back();
        for (std::string cell; std::getline(cells, cell, separator);) {
            if (separator != ' ' || !cell.empty()) {
                lines.back().push_back(cell);
            }
        }
    }
    return lines;
}

inline std::string join(const Lines &lines, char separator)
{
    std::string text;
    for (const Cells &cells : lines) {
        for (size_t j = 0; j < cells.size(); j++) {
            text += j > 0 ? separator + cells[j] : cells[j];
        }
        text += '\n';
    }
    return text;
}

// The list with `others` in place of its elements from `first` up to `end`.
template <class List> List spliced(List list, size_t first, size_t end, const List &others = {})
{
    const auto at = [&](size_t k) { return list.begin() + std::min(k, list.size()); };
    list.erase(at(first), at(end));
    list.insert(at(first), others.begin(), others.end());
    return list;
}

// Line i is lost, doubled, the first or the first lost; or it swaps or runs together with the next.
inline std::vector<Lines> of_line(const Lines &lines, size_t i)
{
    const Cells &line = lines[i];
    const Cells next = i + 1 < lines.size() ? lines[i + 1] : Cells();
    return {spliced(lines, i, i + 1),
            spliced(lines, i, i, Lines{line}),
            spliced(lines, 0, i),
            spliced(lines, i, lines.size()),
            spliced(lines, i, i + 2, Lines{next, line}),
            spliced(lines, i, i + 2, Lines{spliced(next, 0, 0, line)})};
}

// The cell is lost, emptied, mistyped or doubled, or the file ends before it. Its column is lost,
// alone or with all that follow.
inline std::vector<Lines> of_cell(const Lines &lines, size_t i, size_t j)
{
    const Cells &line = lines[i];
    std::vector<Lines> all = {
        lines, lines, spliced(lines, i, lines.size(), Lines{spliced(line, j, line.size())})};
    for (size_t k = 0; k < lines.size(); k++) {
        all[0][k] = spliced(lines[k], j, j + 1);
        all[1][k] = spliced(lines[k], j, lines[k].size());
    }
    for (const Cells &cells : {Cells(), Cells(1), Cells(1, "x" + line[j]), Cells(2, line[j])}) {
        all.push_back(spliced(lines, i, i + 1, Lines{spliced(line, j, j + 1, cells)}));
    }
    return all;
}

} // namespace damage

// The table with each single damage.
inline std::set<std::string> damaged_tables(const std::string &text)
{
    const char separator = damage::separator_of(text);
    const damage::Lines lines = damage::split(text, separator);
    std::set<std::string> texts;
    const auto add = [&](const std::vector<damage::Lines> &tables) {
        for (const damage::Lines &table : tables) {
            texts.insert(damage::join(table, separator));
        }
    };
    for (size_t i = 0; i < lines.size(); i++) {
        add(damage::of_line(lines, i));
        for (size_t j = 0; j < lines[i].size(); j++) {
            add(damage::of_cell(lines, i, j));
        }
    }
    return texts;
}
