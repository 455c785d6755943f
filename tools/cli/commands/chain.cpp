#include "command.hpp"
#include "job.hpp"

namespace posteriori::cli {
namespace {

Exit run_chain(const Request& request) {
  Job job(request, load_model(request));
  return job.deliver(chain(job.model(), job.query(), request.steps, job.options()));
}

}  // namespace

Command chain_command() {
  return {
      .name = "chain",
      .file = "MODEL",
      .summary = "What kind of Markov chain a model, or a sampler, is.",
      .details =
          "Gives the classes, period, stationary distribution and speed of mixing of a discrete "
          "dynamic model. With -m gibbs or mh, it is that sampler's chain on a static model. At "
          "most 1,024 states.",
      .examples = {"chain networks/weather.json --steps 3",
                   "chain networks/asia.json -m gibbs --blocks none"},
      .run = run_chain,
  };
}

}  // namespace posteriori::cli
