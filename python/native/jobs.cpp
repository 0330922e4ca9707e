// The jobs, which answer in JSON, and the steps that sonatlas.distributed spreads over a cluster.
#include "base/json.hpp"
#include "jobs/analyze/analysis_job.hpp"
#include "jobs/analyze/workers.hpp"
#include "jobs/inspect/inspect.hpp"
#include "jobs/merge/merge.hpp"
#include "jobs/run/run.hpp"
#include "jobs/similar/similar.hpp"
#include "python/native/call.hpp"

namespace sonatlas::python {
namespace {

using jobs::Context;

jobs::AnalyzeRequest analysis_request(const std::vector<Path>& inputs, const Path& out,
                                      const std::optional<Path>& model, const std::string& shard,
                                      bool prune, bool retry, bool upgrade) {
  return {inputs, out, model.value_or(""), library::parse_shard(shard), prune, retry, upgrade};
}

// The driver's side of a distributed analysis. It holds the folder's lock until close().
class AnalysisDriver {
 public:
  AnalysisDriver(nb::handle options, const jobs::AnalyzeRequest& request) {
    const auto make_context = context_maker(options);
    run_released(options.attr("progress"), [&] {
      context_ = make_context();
      job_ = std::make_unique<jobs::AnalysisJob>(*context_, request);
    });
  }

  jobs::AnalysisJob& job() const {
    if (!job_) fail("the analysis is closed");
    return *job_;
  }
  // For the workers. Each of their tasks is small, so the whole job chooses the back end for all.
  std::string settings() const {
    jobs::Settings settings = context_->settings();
    if (context_->repays_gpu(job().cpu_seconds())) settings.set("runner.gpu_start_seconds", 0.0);
    return settings.to_toml();
  }
  void close() {
    job_.reset();
    context_.reset();
  }

 private:
  std::unique_ptr<Context> context_;
  std::unique_ptr<jobs::AnalysisJob> job_;
};

std::string_view view_of(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }

// A worker's side: encoded inputs to encoded results.
nb::list analyze_inputs(nb::handle options, const std::vector<nb::bytes>& inputs,
                        const Path& model_file, const std::string& fingerprint, int version) {
  if (version != analysis::current_version()) {
    fail("a worker has analysis version {}, not {}; install the same Sonatlas everywhere",
         analysis::current_version(), version);
  }
  std::vector<formats::InputFile> files;
  files.reserve(inputs.size());
  for (const nb::bytes& input : inputs) files.push_back(library::decode_input(view_of(input)));
  const auto encoded = call_engine(options, [&](Context& context) {
    jobs::AnalysisRecipe recipe(context.settings());
    if (!fingerprint.empty() && recipe.model.emplace(model_file).fingerprint() != fingerprint) {
      fail("a worker has another model at {}", model_file.string());
    }
    std::vector<std::string> results;
    jobs::analyze_files(context, std::move(recipe), std::move(files),
                        [&](const auto& result) { results.push_back(encode_result(result)); });
    return results;
  });
  nb::list results;
  for (const std::string& result : encoded) results.append(to_bytes(result));
  return results;
}

void bind_distributed_steps(nb::module_& module) {
  nb::class_<AnalysisDriver>(module, "Analysis")
      .def(nb::init<nb::handle, const jobs::AnalyzeRequest&>())
      .def("settings", &AnalysisDriver::settings)
      .def("method",
           [](const AnalysisDriver& self) {
             return std::tuple(self.job().model().file, self.job().model().fingerprint,
                               analysis::current_version());
           })
      .def("pending",
           [](const AnalysisDriver& self) {
             nb::list inputs;
             for (const auto& file : self.job().pending())
               inputs.append(to_bytes(library::encode_input(file)));
             return inputs;
           })
      .def("accept",
           [](const AnalysisDriver& self, const nb::bytes& result) {
             self.job().accept(library::decode_result(view_of(result)));
           })
      .def(
          "skip",
          [](const AnalysisDriver& self, const nb::bytes& input, const std::string& reason) {
            self.job().accept(library::skipped_file(library::decode_input(view_of(input)), reason));
          })
      .def("finish",
           [](const AnalysisDriver& self, nb::handle options) {
             std::string report;
             run_released(options.attr("progress"),
                          [&] { report = json_text(jobs::analysis_json(self.job().finish())); });
             return report;
           })
      .def("close", &AnalysisDriver::close);
  module.def("analyze_inputs", &analyze_inputs);
  module.def("embed_searches_exactly", [](nb::handle options, const jobs::EmbedRequest& request) {
    return call_engine(options,
                       [&](Context& context) { return embed_searches_exactly(context, request); });
  });
  module.def("search_neighbors", [](nb::handle options, const jobs::EmbedRequest& request,
                                    Index first, Index count) {
    auto found = call_engine(options, [&](Context& context) {
      // By the whole library's size, so that every block takes the same back end.
      library::require_library(request.out);
      similarity::Neighbors block;
      context.run_collection_work(library::Library(library::library_path(request.out)).size(), [&] {
        block = search_neighbors(context, request, {first, count});
      });
      return block;
    });
    return std::pair(to_numpy(std::move(found.index)), to_numpy(std::move(found.distance)));
  });
}

// Binds job(context, arguments...) -> Json as name(options, arguments...) -> str.
template <class... Arguments>
void def_job(nb::module_& module, const char* name, Json (*job)(Context&, Arguments...)) {
  module.def(name, [job](nb::handle options, Arguments... arguments) {
    return call_engine(options,
                       [&](Context& context) { return json_text(job(context, arguments...)); });
  });
}

Json run_job(Context& context, const jobs::AnalyzeRequest& analysis,
             const jobs::EmbedRequest& embedding, const jobs::RenderRequest& pictures) {
  return jobs::run(context, {analysis, embedding, pictures}).json();
}
Json analyze_job(Context& context, const jobs::AnalyzeRequest& request) {
  return jobs::analysis_json(jobs::analyze(context, request));
}
Json embed_job(Context& context, const jobs::EmbedRequest& request) {
  return jobs::embed(context, request).json();
}
Json render_job(Context& context, const jobs::RenderRequest& request) {
  return jobs::to_json(jobs::render_pictures(context, request));
}
Json merge_job(Context& context, const std::vector<Path>& parts, const Path& out) {
  return jobs::analysis_json(jobs::merge(context, parts, out));
}
Json similar_job(Context& context, const Path& out, const Path& song, int count,
                 const std::string& metric, const std::string& by, const std::string& where) {
  return jobs::similar(
             context,
             {.out = out, .song = song, .count = count, .metric = metric, .by = by, .where = where})
      .json();
}
Json inspect_job(Context& context, const Path& file, const std::optional<Path>& folder, bool video,
                 const std::optional<Path>& clicks) {
  return jobs::to_json(jobs::inspect(context, {.file = file,
                                               .folder = folder.value_or(""),
                                               .video = video,
                                               .clicks = clicks.value_or("")}));
}

}  // namespace

void bind_jobs(nb::module_& module) {
  using namespace nb::literals;
  nb::class_<jobs::AnalyzeRequest>(module, "AnalyzeRequest")
      .def(nb::new_(&analysis_request), "inputs"_a, "out"_a, "model"_a.none(), "shard"_a, "prune"_a,
           "retry"_a, "upgrade"_a)
      .def_rw("forget", &jobs::AnalyzeRequest::forget)
      .def_rw("dry_run", &jobs::AnalyzeRequest::dry_run)
      .def_rw("exclude", &jobs::AnalyzeRequest::exclude)
      .def_rw("min_seconds", &jobs::AnalyzeRequest::min_seconds)
      .def_rw("max_seconds", &jobs::AnalyzeRequest::max_seconds)
      .def_rw("chapters", &jobs::AnalyzeRequest::chapters)
      .def_rw("midi", &jobs::AnalyzeRequest::midi);
  nb::class_<jobs::EmbedRequest>(module, "EmbedRequest")
      .def(nb::new_([](const Path& out, const std::string& metric, bool refit) {
        return jobs::EmbedRequest{out, metric, refit};
      }))
      .def("give_neighbors",
           [](jobs::EmbedRequest& self, const InputArray<std::int32_t, nb::ndim<2>>& index,
              const InputTable& distance) {
             self.neighbors = {to_table(index), to_table(distance)};
           });
  nb::class_<jobs::RenderRequest>(module, "RenderRequest")
      .def(nb::new_([](const Path& out, const std::string& renderer, bool song_sheets) {
        return jobs::RenderRequest{out, renderer, song_sheets};
      }))
      .def_rw("where", &jobs::RenderRequest::where);
  def_job(module, "run", run_job);
  def_job(module, "analyze", analyze_job);
  def_job(module, "embed", embed_job);
  def_job(module, "render", render_job);
  def_job(module, "merge", merge_job);
  def_job(module, "similar", similar_job);
  def_job(module, "inspect", inspect_job);
  bind_distributed_steps(module);
}

}  // namespace sonatlas::python
