// The module mimetic_advection._core, which _core.pyi describes.
#include <pybind11/functional.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <csignal>
#include <optional>

#include "program/hosted_run.h"

namespace py = pybind11;
using namespace Mimetic;

namespace
{
  /// Of each name, the text, the numbers, and whether those are integers.
  using Attributes =
    std::map<std::string, std::tuple<std::string, std::vector<double>, bool>>;
  using Dimensions = std::vector<std::tuple<std::string, std::size_t, bool>>;
  using Variable = std::tuple<std::string, std::string, Dimensions, Attributes>;
  using Indices  = std::vector<std::size_t>;
  using Reader   = std::function<py::buffer(std::string, Indices, Indices)>;

  // NumPy is reached through buffers alone, so one build serves all versions.
  std::vector<double>
  numbers_of(const py::buffer &buffer)
  {
    const py::buffer_info info = buffer.request();
    if (info.format != "d" || info.ndim != 1 ||
        (info.size > 1 && info.strides[0] != sizeof(double)))
      throw InputError("Expected a flat array of float64.");
    const auto *const first = static_cast<const double *>(info.ptr);
    return {first, first + info.size};
  }

  void
  describe(NetcdfVariable &variable, const Attributes &attributes)
  {
    for (const auto &[name, value] : attributes)
      variable.attributes[name] = {std::get<0>(value),
                                   std::get<1>(value),
                                   std::get<2>(value)};
  }

  void
  read_block(const Reader      &reader,
             const std::string &name,
             const NetcdfBlock &block,
             double            *values)
  {
    const py::gil_scoped_acquire lock;
    try
      {
        const py::buffer_info info =
          reader(name, block.start, block.count).request();
        std::size_t size = 1;
        for (const std::size_t count : block.count)
          size *= count;
        if (std::size_t(info.size) != size)
          throw InputError("The data have changed their shape during the run.");
        std::copy_n(static_cast<const double *>(info.ptr), size, values);
      }
    catch (const py::error_already_set &error)
      {
        throw InputError('"' + name + "\" cannot be read: " +
                         std::string(py::repr(error.value())));
      }
  }

  std::shared_ptr<MemoryFile>
  make_file(const std::vector<Variable> &variables,
            const Attributes            &global,
            Reader                       reader)
  {
    auto file = std::make_shared<MemoryFile>();
    for (const auto &[name, type, dimensions, attributes] : variables)
      {
        NetcdfVariable &variable = file->add_variable(name, type);
        for (const auto &[along, length, is_unlimited] : dimensions)
          variable.dimensions.push_back({along, length, is_unlimited});
        describe(variable, attributes);
      }
    describe(file->global, global);
    file->read = [reader = std::move(reader)](auto &&...arguments) {
      read_block(reader, arguments...);
    };
    return file;
  }

  std::unique_ptr<HostedRun>
  make_run(
    const std::string                                                   &file,
    const std::vector<std::pair<std::string, std::vector<std::string>>> &keys,
    const std::map<std::string, std::shared_ptr<MemoryFile>>            &data,
    const bool                                                           resume,
    const int                               communicator,
    decltype(HostedRun::Listener::say)      say,
    decltype(HostedRun::Listener::progress) progress)
  {
    std::vector<Statement> settings;
    settings.reserve(keys.size());
    for (const auto &[key, entries] : keys)
      settings.push_back({key, entries, "settings"});
    start_libraries();
    return std::make_unique<HostedRun>(
      file,
      settings,
      MemoryFiles(data.begin(), data.end()),
      resume,
      communicator,
      HostedRun::Listener{std::move(say), std::move(progress)});
  }

  /// Python's own handler would wait for the end of the run.
  bool
  catch_interrupts(const bool is_on)
  {
    static std::optional<struct sigaction> former;
    if (former)
      sigaction(SIGINT, &*former, nullptr);
    former.reset();
    const bool was_asked = HostedRun::interrupt(false);
    if (is_on)
      {
        struct sigaction action = {};
        action.sa_handler       = [](int) { HostedRun::interrupt(true); };
        action.sa_flags         = SA_RESTART;
        sigaction(SIGINT, &action, &former.emplace());
      }
    return was_asked;
  }

  /// A message may quote bytes that are no UTF-8.
  py::str
  text_of(const std::string &bytes)
  {
    return py::bytes(bytes).attr("decode")("utf-8", "replace");
  }

  void
  translate(std::exception_ptr thrown)
  {
    try
      {
        std::rethrow_exception(std::move(thrown));
      }
    catch (const Error &error)
      {
        const bool is_input =
          dynamic_cast<const InputError *>(&error) != nullptr;
        PyErr_SetObject(py::module_::import("mimetic_advection.errors")
                          .attr(is_input ? "InputError" : "RunError")
                          .ptr(),
                        text_of(error.what()).ptr());
      }
  }
} // namespace

PYBIND11_MODULE(_core, module)
{
  using Unlocked = py::call_guard<py::gil_scoped_release>;
  py::register_local_exception_translator(translate);
  module.def("catch_interrupts", catch_interrupts);
  module.def("interrupt", [] { HostedRun::interrupt(true); });
  module.def("end_libraries", end_libraries);

  py::class_<MemoryFile, std::shared_ptr<MemoryFile>>(module, "MemoryFile")
    .def(py::init(&make_file));

  py::class_<LabelledArray>(module, "Array", py::buffer_protocol())
    .def_readonly("name", &LabelledArray::name)
    .def_readonly("dimensions", &LabelledArray::dimensions)
    .def_readonly("shape", &LabelledArray::shape)
    .def_buffer([](LabelledArray &array) {
      return py::buffer_info(array.values.data(),
                             py::ssize_t(array.values.size()));
    });

  py::class_<HostedRun>(module, "Run")
    .def(py::init(&make_run))
    .def("run", &HostedRun::run, Unlocked())
    .def("start", &HostedRun::start, Unlocked())
    .def("advance", &HostedRun::advance, Unlocked())
    .def("finish", &HostedRun::finish, Unlocked())
    .def("fields", &HostedRun::fields, Unlocked())
    .def("set_fields",
         [](HostedRun &run, const std::vector<py::buffer> &fields) {
           std::vector<std::vector<double>> values;
           values.reserve(fields.size());
           for (const py::buffer &field : fields)
             values.push_back(numbers_of(field));
           const py::gil_scoped_release unlocked;
           run.set_fields(values);
         })
    .def("times", &HostedRun::times)
    .def("has_failed", &HostedRun::has_failed)
    .def("is_alone", &HostedRun::is_alone)
    .def("directory",
         [](const HostedRun &run) { return py::bytes(run.directory()); });
}
