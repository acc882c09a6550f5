#include "base/report.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const report_field *find(const cqsdo_report *report, const char *name)
{
    for (int k = 0; report && name && k < report->field_count; k++) {
        if (report->fields[k].name[0] == name[0] && strcmp(report->fields[k].name, name) == 0) {
            return &report->fields[k];
        }
    }
    return NULL;
}

static report_field *find_or_add(cqsdo_report *report, const char *name)
{
    const report_field *known = find(report, name);
    if (known) {
        return &report->fields[known - report->fields];
    }
    if (report->field_count == REPORT_FIELDS) {
        return NULL;
    }
    report->fields[report->field_count] = (report_field){.name = name, .number = NAN};
    return &report->fields[report->field_count++];
}

void report_set_number(cqsdo_report *report, const char *name, double number)
{
    report_field *field = find_or_add(report, name);
    if (field) {
        field->number = number;
    }
}

void report_set_text(cqsdo_report *report, const char *name, const char *text)
{
    report_field *field = find_or_add(report, name);
    if (field && !field->text && report->text_count < REPORT_TEXTS) {
        field->text = ++report->text_count;
    }
    if (field && field->text) {
        (void)snprintf(report->texts[field->text - 1], CQSDO_MESSAGE_SIZE, "%s", text);
    }
}

const char *cqsdo_report_name(const cqsdo_report *report, int64_t index)
{
    return report && index >= 0 && index < report->field_count ? report->fields[index].name : NULL;
}

double cqsdo_report_number(const cqsdo_report *report, const char *name)
{
    const report_field *field = find(report, name);
    return field ? field->number : NAN;
}

const char *cqsdo_report_text(const cqsdo_report *report, const char *name)
{
    const report_field *field = find(report, name);
    return field && field->text ? report->texts[field->text - 1] : NULL;
}

void cqsdo_report_destroy(cqsdo_report *report)
{
    free(report);
}
