#include "tasks/ranks.hpp"

#include <fmt/format.h>
#include <cereal/types/utility.hpp>
#include <cereal/types/variant.hpp>

#include <algorithm>

#include "compile/question.hpp"
#include "inference/select/registry.hpp"
#include "model/model_data.hpp"
#include "model/origins.hpp"
#include "posteriori/files.hpp"
#include "posteriori/save.hpp"
#include "support/lockstep.hpp"
#include "support/option_table.hpp"
#include "support/wire.hpp"
#include "tasks/entry_points.hpp"
#include "tasks/predict/rows.hpp"

namespace posteriori {

template <class Archive>
void serialize(Archive& archive, Finding& finding) {
  archive(finding.variable, finding.value);
}

template <class Archive>
void serialize(Archive& archive, Likelihood& likelihood) {
  archive(likelihood.variable, likelihood.weights);
}

template <class Archive>
void serialize(Archive& archive, Constraint& constraint) {
  archive(constraint.variable, constraint.relation, constraint.values);
}

namespace detail {
namespace {

/// All that another rank needs to do a job.
struct JobMessage {
  std::string model{};  ///< As JSON, which loses nothing.
  Origins origins{};
  RemoteJob job{};
  Options options{};

  template <class Archive>
  void serialize(Archive& archive) {
    auto& [targets, evidence, likelihood, interventions, joint, expect, constraints, given,
           credible, loo, positive, had, fix, top] = job.query;
    archive(model, origins, job.kind, job.wrt, job.columns, targets, evidence, likelihood,
            interventions, joint, expect, constraints, given, credible);
    for (const OptionRow& option : method_options()) {
      OptionValue value = option.field.get(options);
      archive(value);
      option.field.set(options, value);
    }
  }
};

/// Code cannot be sent, and one exact answer cannot be shared out.
bool can_share(const Model& model, const RemoteJob& job, const Options& options) {
  if (options.cluster == nullptr || options.cluster->size() < 2) return false;
  if (options.cluster->rank() != 0) throw InputError("only rank 0 asks; the others call 'serve'");
  const auto& densities = ModelData::of(model).densities;
  const auto is_code = [](const auto& density) { return density && density->function; };
  return options.backends.empty() && !job.query.credible && job.query.had.empty() &&
         job.query.fix.empty() && std::none_of(densities.begin(), densities.end(), is_code) &&
         (job.kind == RemoteJob::Kind::predict || method_named(options).kind != MethodKind::exact);
}

JobMessage make_message(const Model& model, const RemoteJob& job, const Options& options) {
  JobMessage message{.origins = origins_of(model), .job = job, .options = options};
  message.options.seed = Context(options).seed;
  if (!job.query.targets.empty()) {
    // A saved model no longer knows that it was unrolled, nor what its bare names stand for.
    std::vector<std::string>& names = message.job.query.targets = {};
    for (const Var target : resolve(model, job.query).targets) {
      names.push_back(model.variables()[target].name);
    }
  }
  std::ostringstream text;
  static_cast<void>(write_model(text, model));
  message.model = std::move(text).str();
  return message;
}

void follow(std::string bytes, Lockstep& lockstep) {
  JobMessage message;
  unpack(std::move(bytes), [&](auto& archive) { archive(message); });
  const Model model = with_origins(parse(std::exchange(message.model, {})), message.origins);
  const RemoteJob& job = message.job;
  const Context context(message.options, &lockstep);
  switch (job.kind) {
    case RemoteJob::Kind::query:
      query_in(context, model, job.query);
      break;
    case RemoteJob::Kind::gradient:
      gradient_in(context, model, job.query, job.wrt);
      break;
    case RemoteJob::Kind::predict:
      follow_batches(RowQuestion(model, job.query, job.columns), context);
  }
}

}  // namespace

void run_on_all_ranks(const Model& model, const RemoteJob& job, const Options& options,
                      const std::function<void(const Context&)>& work) {
  if (!can_share(model, job, options)) return work(Context(options));
  Lockstep lockstep(*options.cluster, options.stop);
  JobMessage message = make_message(model, job, options);
  static_cast<void>(options.cluster->all_gather(pack([&](auto& archive) { archive(message); })));
  message.model = std::string();
  try {
    work(Context(message.options, &lockstep));
  } catch (const Lockstep::Parted& parted) {
    const std::string place = fmt::format("rank {}: ", parted.rank);
    if (parted.failure.empty()) throw std::logic_error(place + "it finished out of step");
    throw_failure(parted.failure, place);
  } catch (...) {
    lockstep.leave();
    throw;
  }
  lockstep.leave();
}

}  // namespace detail

void serve(Cluster& cluster) {
  while (true) {
    std::string message = std::move(cluster.all_gather({}).front());
    if (message.empty()) return;
    detail::Lockstep lockstep(cluster, {});
    std::exception_ptr failure;
    try {
      detail::follow(std::move(message), lockstep);
    } catch (const std::exception&) {
      failure = std::current_exception();
    }
    lockstep.leave(failure);
  }
}

void dismiss(Cluster& cluster) { static_cast<void>(cluster.all_gather({})); }

}  // namespace posteriori
