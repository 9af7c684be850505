/* The ways in which a piece of work can end, if it can give up as well as fail. */
#ifndef SIDBSIM_SUPPORT_OUTCOME_H
#define SIDBSIM_SUPPORT_OUTCOME_H

#include "support/compiler.h"

typedef enum { DONE, TOO_MANY, NO_MEMORY } Outcome;

#endif
