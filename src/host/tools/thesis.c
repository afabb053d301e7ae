#include "host/tools/thesis.h"

#include <math.h>

#include "host/support/error.h"

#define CASE(name, model, size, packet, end)                                                  \
  {                                                                                           \
    name, "{model: {" model "}, lattice: {size: " size ", threshold: 1e-8}, packet: {" packet \
          "}, time: {end: " end "}}"                                                          \
  }

// The 2D end time is inferred: the captions imply 1e6, which would make a site-step nine times
// cheaper than in 1D.
const lc_thesis_case lc_thesis_cases[LC_THESIS_CASES] = {
    CASE("A1", "W: 3.5, beta: 0.62", "1024",
         "width: 21, phases: exact, energy_density: 0.0010095238095238095", "1e6"),
    CASE("A2", "W: 3, beta: 0.03", "1024", "width: 21, phases: exact, energy_density: 0.164",
         "1e6"),
    CASE("B1", "W: 15, beta: 6", "[200, 200]",
         "width: 7, density: 0.16666666666666666, phases: exact, energy_density: 0.04", "1e5"),
    CASE("B2", "W: 16, beta: 1.25", "[200, 200]", "width: 1", "1e5")};

const lc_thesis_row lc_thesis_rows[] = {
    {"s11ABC6", 1e-5, true, {0.115, 0.4, 0.125, 0.1515}, {3395, 1132, 14000, 11443}},
    {"s9ABC6", 1e-5, true, {0.095, 0.285, 0.105, 0.11}, {3425, 1147, 13914, 13408}},
    {"ABCY6_A", 1e-5, true, {0.07, 0.2, 0.08, 0.0775}, {3720, 1308, 15344, 14607}},
    {"SS864S", 1e-5, true, {0.05, 0.265, 0.085, 0.0915}, {6432, 1365, 23887, 15564}},
    {"ABCY4", 1e-5, true, {0.0125, 0.055, 0.025, 0.0215}, {10317, 2354, 23030, 25898}},
    {"ABCS4Y6", 1e-5, false, {0.015, 0.105, 0.03, 0.035}, {35417, 4965, 77424, 64423}},
    {"ABCY4Y6", 1e-5, false, {0.008, 0.04, 0.0165, 0.01375}, {40109, 8091, 87902, 102580}},
    {"ABCS4", 1e-5, false, {0.00085, 0.02, 0.0065, 0.005}, {267911, 9774, 132713, 185615}},
    {"ABC2", 1e-5, true, {0.0002, 0.0055, 0.005, 0.00155}, {320581, 11700, 157694, 198534}},
    {"s19ABC8", 1e-9, true, {0.09, 0.3, 0.08, 0.135}, {7242, 2184, 38270, 20952}},
    {"s17ABC8", 1e-9, true, {0.08, 0.225, 0.075, 0.0875}, {7301, 2632, 36528, 28966}},
    {"s11ABC6", 1e-9, true, {0.025, 0.1, 0.0275, 0.0335}, {15692, 4137, 67314, 50301}},
    {"s9ABC6", 1e-9, true, {0.02, 0.075, 0.0235, 0.024}, {16098, 4462, 65287, 58187}},
    {"ABCY8_D", 1e-9, false, {0.002, 0.065, 0.008, 0.009}, {258891, 8528, 140506, 150045}},
    {"DOP853", 1e-9, true, {0}, {18408, 14998, 218704, 166145}},
    // The thesis used the package TIDES, and not in 2D.
    {"Taylor", 1e-9, true, {0}, {419958, 420050, NAN, NAN}},
};
const int lc_thesis_row_count = LC_COUNT(lc_thesis_rows);
