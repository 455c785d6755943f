/* The C interface, from C. Every expected number is worked out by hand from the lawn below. */

#include <math.h>
#include <posteriori.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(claim) check((claim) ? 1 : 0, #claim, __LINE__)
#define OK(call) CHECK((call) == POSTERIORI_OK)

static void check(int holds, const char* claim, int line) {
  if (holds) return;
  printf("line %d: %s\nthe last error: %s\n", line, claim, posteriori_error());
  exit(1);
}

static int is_near(double value, double truth) {
  return value > truth - 1e-12 && value < truth + 1e-12;
}

static int holds(const char* text, const char* part) {
  return text != NULL && strstr(text, part) != NULL;
}

static posteriori_model* lawn(void) {
  posteriori_model* model = NULL;
  OK(posteriori_model_parse(
      NULL,
      "{\"variables\": [{\"name\": \"Rain\", \"states\": [\"yes\", \"no\"], \"table\": [0.2, 0.8]},"
      "{\"name\": \"Wet\", \"states\": [\"yes\", \"no\"], \"parents\": [\"Rain\"],"
      " \"table\": [[1, 0], [0.25, 0.75]]}]}",
      NULL, &model));
  return model;
}

static void names_and_positions(const posteriori_model* model) {
  size_t position = 9;
  CHECK(posteriori_variable_count(model) == 2 && posteriori_state_count(model, 1) == 2);
  CHECK(holds(posteriori_variable_name(model, 1), "Wet") &&
        holds(posteriori_state_name(model, 0, 1), "no"));
  OK(posteriori_find_variable(model, "wet", &position));
  CHECK(position == 1);
  OK(posteriori_find_state(model, 1, "yes", &position));
  CHECK(position == 0);
  CHECK(posteriori_variable_name(model, 2) == NULL && holds(posteriori_error(), "position 2"));
  CHECK(posteriori_find_variable(model, "Rian", &position) == POSTERIORI_REFUSED);
  CHECK(holds(posteriori_error(), "did you mean 'Rain'"));
}

static void compiled_queries(void) {
  posteriori_model* model = lawn();
  posteriori_compiled* compiled = NULL;
  CHECK(posteriori_compile(NULL, model, "{\"do\": \"Wet=yes\"}", &compiled) == POSTERIORI_REFUSED);
  OK(posteriori_compile(NULL, model, "{\"memory\": \"16M\"}", &compiled));
  posteriori_model_free(model);
  double p[2];
  size_t best[2];
  OK(posteriori_observe(compiled, 1, 0));
  OK(posteriori_marginal(compiled, 0, p, 2));
  CHECK(is_near(p[0], 0.5));
  const double likelihood[2] = {1, 3};
  OK(posteriori_weigh(compiled, 0, likelihood, 2));
  OK(posteriori_most_probable(compiled, best, 2, NULL));
  CHECK(best[0] == 1 && best[1] == 0);

  posteriori_compiled* other = posteriori_compiled_share(compiled);
  OK(posteriori_marginal(other, 1, p, 2));
  CHECK(is_near(p[0], 0.4));
  posteriori_compiled_free(other);

  OK(posteriori_observe(compiled, 0, 0));
  OK(posteriori_observe(compiled, 1, 1));
  CHECK(posteriori_marginal(compiled, 0, p, 2) == POSTERIORI_IMPOSSIBLE_EVIDENCE);
  OK(posteriori_log_evidence(compiled, p));
  CHECK(p[0] == -INFINITY);
  OK(posteriori_retract(compiled, 1));
  OK(posteriori_log_evidence(compiled, p));
  CHECK(is_near(p[0], -1.6094379124341003));
  OK(posteriori_retract_all(compiled));
  CHECK(posteriori_marginal(compiled, 0, p, 1) == POSTERIORI_REFUSED);
  CHECK(posteriori_observe(compiled, 0, 65536) == POSTERIORI_REFUSED);
  CHECK(posteriori_observe(compiled, 2, 0) == POSTERIORI_REFUSED);
  CHECK(posteriori_observe(NULL, 0, 0) == POSTERIORI_REFUSED);
  posteriori_compiled_free(compiled);
}

static void saved_queries(const posteriori_model* model) {
  posteriori_call* call = posteriori_call_new();
  OK(posteriori_call_run(call, model, "{\"evidence\": {\"Wet\": \"yes\"}}"));
  const posteriori_array* rain = posteriori_call_array(call, "Rain");
  CHECK(rain != NULL && rain->rank == 1 && rain->shape[0] == 2 && is_near(rain->values[0], 0.5));
  CHECK(holds(posteriori_call_answer(call), "\"status\": \"exact\""));
  CHECK(posteriori_call_model(call) == NULL);

  CHECK(posteriori_call_run(call, model, "{\"evidence\": {\"Rain\": \"yes\", \"Wet\": \"no\"}}") ==
        POSTERIORI_IMPOSSIBLE_EVIDENCE);
  CHECK(posteriori_call_run(call, model, "{\"command\": ") == POSTERIORI_REFUSED);
  CHECK(posteriori_call_run(call, NULL, "{}") == POSTERIORI_REFUSED);
  CHECK(posteriori_call_array(call, "Rain") == NULL);
  posteriori_call_cancel(call);
  CHECK(posteriori_call_run(call, model, "{}") == POSTERIORI_INTERRUPTED);
  posteriori_call_free(call);
}

static void tables(const posteriori_model* model) {
  const size_t rows = 4;
  const char* const labels[] = {"no", "yes"};
  const double rain[] = {1, 0, 0, 0};
  const double wet[] = {1, 1, 0, NAN};
  const posteriori_array columns[] = {{"Rain", rain, &rows, 1, labels, 2},
                                      {"Wet", wet, &rows, 1, labels, 2}};
  posteriori_call* call = posteriori_call_new();
  OK(posteriori_call_add(call, POSTERIORI_COLUMN, &columns[0]));
  OK(posteriori_call_add(call, POSTERIORI_COLUMN, &columns[1]));
  OK(posteriori_call_run(call, model, "{\"command\": \"predict\", \"targets\": \"Rain\"}"));
  const posteriori_array* p = posteriori_call_column(call, 0);
  CHECK(p != NULL && holds(p->name, "P(Rain=yes)") && p->shape[0] == rows);
  CHECK(is_near(p->values[0], 0.5) && p->values[2] == 0 && is_near(p->values[3], 0.2));
  CHECK(posteriori_call_column(call, 3) == NULL);

  OK(posteriori_call_run(call, model, "{\"command\": \"fit\"}"));
  posteriori_model* fitted = posteriori_call_model(call);
  posteriori_call_free(call);
  call = posteriori_call_new();
  OK(posteriori_call_run(call, fitted, "{}"));
  CHECK(is_near(posteriori_call_array(call, "Rain")->values[0], 0.25));
  posteriori_model_free(fitted);
  posteriori_call_free(call);
}

int main(void) {
  posteriori_model* model = lawn();
  names_and_positions(model);
  compiled_queries();
  saved_queries(model);
  tables(model);
  posteriori_model_free(model);
  return 0;
}
