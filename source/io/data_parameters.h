#pragma once

#include "io/netcdf/data_source.h"
#include "mesh_parameters.h"
#include "problem_parameters.h"

namespace Mimetic
{
  /// The keys for NetCDF files and for the solenoidal projection.
  struct DataParameters
  {
    static void
    declare_parameters(dealii::ParameterHandler &prm);
  };

  /// Declares how the files of a key are read, in the present subsection. The
  /// flow's own velocity has more choices.
  void
  declare_data_keys(dealii::ParameterHandler &prm,
                    const std::string        &file_key,
                    bool                      is_velocity);

  /// Gives a @p source what those keys say in its DataSource::section.
  void
  read_data_keys(const Parameters &parameters, DataSource &source);

  /// Declares the files and variables of a field, in the present subsection.
  void
  declare_field_files(dealii::ParameterHandler &prm);

  /// The @p velocity, or its solenoidal projection if that is asked for.
  std::shared_ptr<const Velocity>
  projected_on_request(const Parameters               &parameters,
                       const Problem                  &problem,
                       const Voice                    &voice,
                       std::shared_ptr<const Velocity> velocity);

  /// What the data of a resumed run go on from.
  struct ResumedData
  {
    double time;
    /// ProblemParameters::data_times. Older checkpoints have none.
    std::vector<double> data_times;
  };

  /// What the keys say of the files of a @p topic, such as "Velocity", if the
  /// subsection @p owner names any. Collective.
  std::optional<DataSource>
  data_source(const Parameters  &parameters,
              const std::string &topic,
              const MeshInput   &mesh,
              MPI_Comm           communicator,
              const Voice       &voice,
              const std::string &owner = "Problem");

  /// Puts the @p times of field @p number into ProblemParameters::data_times.
  void
  keep_times(const DataTimes     &times,
             std::size_t          number,
             std::vector<double> &all);

  /// Gives a @p source what a checkpoint has kept of those.
  void
  resume_source(DataSource                       &source,
                std::size_t                       number,
                const std::optional<ResumedData> &resumed);

  /// Whether the velocity's files may give the mesh a coast.
  bool
  has_land(const Parameters &parameters);

  /// The description of the @p mesh, without any land. Collective.
  MeshDescription
  without_land(const Parameters                 &parameters,
               const MeshInput                  &mesh,
               MPI_Comm                          communicator,
               const std::optional<ResumedData> &resumed = {});

  /// read_problem(), with all that comes from files. A @p resumed run needs no
  /// initial state. Collective.
  ProblemParameters
  read_problem_and_data(const Parameters                 &parameters,
                        const MeshInput                  &input,
                        const Mesh                       &mesh,
                        const Voice                      &voice,
                        const std::optional<ResumedData> &resumed = {});
} // namespace Mimetic
