/* Posteriori for C, and for any language that can call C. Link with posteriori_c.
 *
 * All text is UTF-8 and ends in a zero. Positions count from 0. Nothing here prints, exits, throws
 * or keeps a pointer that it was given. A function that gives a pointer gives NULL if it fails. */
#ifndef POSTERIORI_H
#define POSTERIORI_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The exit codes of the program. */
typedef enum posteriori_status {
  POSTERIORI_OK = 0,
  POSTERIORI_INTERNAL_ERROR = 1,
  POSTERIORI_REFUSED = 2, /* Bad input, an unfit method, or a limit that was passed. */
  POSTERIORI_IMPOSSIBLE_EVIDENCE = 3,
  POSTERIORI_UNRELIABLE = 4, /* Only under "strict". There is an answer all the same. */
  POSTERIORI_INTERRUPTED = 130
} posteriori_status;

const char* posteriori_version(void);
/* What went wrong in this thread's last failure. It lasts until the next. */
const char* posteriori_error(void);

/* Numbers, with the last index changing fastest. NaN is a missing value. */
typedef struct posteriori_array {
  const char* name;
  const double* values;
  const size_t* shape; /* The length of each axis. */
  size_t rank;         /* How many axes: 0 for one number, and 1 for a column. */
  /* If there are any, each value is a position among these names of states. */
  const char* const* labels;
  size_t label_count;
} posteriori_array;

/* A model never changes, and threads may share it. */
typedef struct posteriori_model posteriori_model;

/* Calls ---------------------------------------------------------------------------------------- */

/* Holds the arrays for a command, and then its results, which last until it is run again or freed.
 * It is for one thread at a time. */
typedef struct posteriori_call posteriori_call;

typedef enum posteriori_input {
  POSTERIORI_DATA = 0,  /* Data for a model of arrays that the call reads. */
  POSTERIORI_INIT = 1,  /* Values to start chains from. */
  POSTERIORI_COLUMN = 2 /* A column of the table for predict, filter, fit, learn or evaluate. */
} posteriori_input;

posteriori_call* posteriori_call_new(void);
void posteriori_call_free(posteriori_call* call);
/* Copies the array. */
posteriori_status posteriori_call_add(posteriori_call* call, posteriori_input input,
                                      const posteriori_array* array);
/* Runs a saved query, which is JSON text. `model` stands in for its "model", and may be NULL. Any
 * columns stand in for its file of cases. Its paths are relative to the current folder. */
posteriori_status posteriori_call_run(posteriori_call* call, const posteriori_model* model,
                                      const char* query);
/* From any thread, and for good. A sampler ends with its answer so far, and other work fails as
 * POSTERIORI_INTERRUPTED. */
void posteriori_call_cancel(posteriori_call* call);

/* What the program would print: JSON, unless the query has another "format". */
const char* posteriori_call_answer(posteriori_call* call);
/* A JSON list of objects with a "code" and a "message". The code "note" is no cause for concern. */
const char* posteriori_call_warnings(posteriori_call* call);
/* The rows that sample drew, or that predict or filter gave for columns. The first axis of each
 * runs over the rows. NULL past the last. */
const posteriori_array* posteriori_call_column(posteriori_call* call, size_t position);
/* After query or map, a variable or a whole array: means, probabilities along a last axis, or the
 * positions of the best states. */
const posteriori_array* posteriori_call_array(posteriori_call* call, const char* name);
/* What fit or learn made. The caller frees it. */
posteriori_model* posteriori_call_model(posteriori_call* call);

/* Models --------------------------------------------------------------------------------------- */

/* These read a model in any format. `call` gives data, takes warnings and can cancel. `options` is
 * a JSON object such as {"normalize": true}. Either may be NULL. */
posteriori_status posteriori_model_load(posteriori_call* call, const char* file,
                                        const char* options, posteriori_model** model);
posteriori_status posteriori_model_parse(posteriori_call* call, const char* text,
                                         const char* options, posteriori_model** model);
void posteriori_model_free(posteriori_model* model);

/* Names last as long as the model. A numeric variable has no states. */
size_t posteriori_variable_count(const posteriori_model* model);
const char* posteriori_variable_name(const posteriori_model* model, size_t variable);
size_t posteriori_state_count(const posteriori_model* model, size_t variable);
const char* posteriori_state_name(const posteriori_model* model, size_t variable, size_t state);
posteriori_status posteriori_find_variable(const posteriori_model* model, const char* name,
                                           size_t* variable);
posteriori_status posteriori_find_state(const posteriori_model* model, size_t variable,
                                        const char* name, size_t* state);

/* Compiled models ------------------------------------------------------------------------------ */

/* A discrete model's junction tree, with a set of findings. It is for one thread at a time, and may
 * outlive its model. Once it is made, only a failure allocates memory. */
typedef struct posteriori_compiled posteriori_compiled;

/* `options` may have "memory" and "threads", as in {"memory": "1G"}. It and `call` may be NULL. */
posteriori_status posteriori_compile(posteriori_call* call, const posteriori_model* model,
                                     const char* options, posteriori_compiled** compiled);
/* For another thread. It shares the tree, and has no findings. */
posteriori_compiled* posteriori_compiled_share(const posteriori_compiled* compiled);
void posteriori_compiled_free(posteriori_compiled* compiled);

/* A finding replaces any earlier one on its variable. `count` is always the length of the array
 * before it: the number of states, or for `states` the number of variables. */
posteriori_status posteriori_observe(posteriori_compiled* compiled, size_t variable, size_t state);
posteriori_status posteriori_weigh(posteriori_compiled* compiled, size_t variable,
                                   const double* likelihood, size_t count);
posteriori_status posteriori_retract(posteriori_compiled* compiled, size_t variable);
posteriori_status posteriori_retract_all(posteriori_compiled* compiled);

posteriori_status posteriori_marginal(posteriori_compiled* compiled, size_t variable, double* p,
                                      size_t count);
/* Minus infinity if the findings are impossible. */
posteriori_status posteriori_log_evidence(posteriori_compiled* compiled, double* log_evidence);
/* The most probable explanation. `log_weight` may be NULL. */
posteriori_status posteriori_most_probable(posteriori_compiled* compiled, size_t* states,
                                           size_t count, double* log_weight);

#ifdef __cplusplus
}
#endif

#endif
