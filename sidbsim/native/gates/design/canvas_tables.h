/* Prepares a canvas. It takes a skeleton and sites, and gives the couplings between them, the skeleton's
 * table of candidate states for every shift that the added dots could give, and each such state's potential
 * on each site. If that table would be too large it is left empty, and every placement is then searched in
 * full. */
#ifndef SIDBSIM_GATES_DESIGN_CANVAS_TABLES_H
#define SIDBSIM_GATES_DESIGN_CANVAS_TABLES_H

#include "gates/design/canvas.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define prepare_canvas UP_TO_AVX2(prepare_canvas)

/* Returns false if memory runs out. */
bool prepare_canvas(Canvas *canvas);

#endif
