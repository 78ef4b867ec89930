#include "periodicity.h"

#include <mimetic/base/exceptions.h>

#include <algorithm>

#include "positions.h"

namespace Mimetic
{
  using namespace Positions;

  namespace
  {
    /// Points match within this share of a cell, since files round them.
    double
    matching_distance(const CoarseMesh &mesh, const unsigned int cell)
    {
      return 1e-3 * mesh.shortest_edge(cell);
    }

    /// Finds points by their position.
    class PointSearch
    {
    public:
      explicit PointSearch(std::vector<Position> all)
        : points(std::move(all))
      {
        for (unsigned int i = 0; i < points.size(); ++i)
          heights.emplace(height(points[i]), i);
      }

      /// A point other than @p except within @p distance of @p x, or no_node.
      unsigned int
      find(const Position    &x,
           const double       distance,
           const unsigned int except = no_node) const
      {
        for (auto i = heights.lower_bound(height(x) - distance);
             i != heights.end() && i->first <= height(x) + distance;
             ++i)
          if (i->second != except && length(points[i->second] - x) <= distance)
            return i->second;
        return no_node;
      }

    private:
      /// The component along a direction that no regular mesh is aligned with.
      static double
      height(const Position &x)
      {
        return dot(x, {0.7390851, 0.5671433, 0.3183099});
      }

      std::vector<Position>               points;
      std::multimap<double, unsigned int> heights;
    };

    FaceVertices
    vertices_of(const CoarseMesh &mesh, const CellFace &face)
    {
      return mesh.face_vertices(face.cell, face.face);
    }

    std::vector<unsigned int>
    nodes_of(const CoarseMesh &mesh, const CellFace &face)
    {
      const unsigned int n       = mesh.nodes_per_cell();
      const Extents      extents = cube_extents(mesh.dim, mesh.order + 1);
      std::vector<unsigned int> nodes;
      for (unsigned int i = 0; i < n; ++i)
        if (coordinates_of(i, extents)[face.face / 2] ==
            face.face % 2 * mesh.order)
          nodes.push_back(mesh.nodes[std::size_t(face.cell) * n + i]);
      return nodes;
    }

    /// Two faces, and for each node of the first its image on the second.
    struct FaceMatch
    {
      CellFace                             first, second;
      FaceVertices                         images;
      std::map<unsigned int, unsigned int> copies;
    };

    /// The match, if @p motion glues the outside of one face to the other.
    std::optional<FaceMatch>
    match_faces(const CoarseMesh &mesh,
                const CellFace   &first,
                const CellFace   &second,
                const Motion     &motion)
    {
      FaceMatch    match{first, second, vertices_of(mesh, first), {}};
      const double distance = matching_distance(mesh, first.cell);
      const std::vector<unsigned int> candidates = nodes_of(mesh, second);
      for (const unsigned int node : nodes_of(mesh, first))
        {
          const Position image = motion(mesh.points[node]);
          const auto     copy =
            std::find_if(candidates.begin(),
                         candidates.end(),
                         [&](const unsigned int i) {
                           return length(mesh.points[i] - image) <= distance;
                         });
          if (copy == candidates.end())
            return {};
          match.copies[node] = *copy;
        }
      for (unsigned int &vertex : match.images)
        if (vertex != no_node)
          vertex = match.copies[vertex];
      if (face_key(match.images) != face_key(vertices_of(mesh, second)) ||
          !are_opposite(mesh, first, match.images, second))
        return {};
      return match;
    }

    void
    join_matches(CoarseMesh                   &mesh,
                 const std::vector<FaceMatch> &matches,
                 const Motion                 &motion)
    {
      // The sides of one period share a motion, so that they deform alike.
      const auto [lower, upper] = mesh.bounding_box();
      const auto is_alike = [&, size = length(upper - lower)](const Motion &m) {
        double difference = length(m.shift - motion.shift) / size;
        for (unsigned int d = 0; d < 3; ++d)
          difference += length(m.rows[d] - motion.rows[d]);
        return difference < 1e-9;
      };
      const unsigned int place =
        std::find_if(mesh.motions.begin(), mesh.motions.end(), is_alike) -
        mesh.motions.begin();
      if (place == mesh.motions.size())
        mesh.motions.push_back(motion);

      for (const FaceMatch &match : matches)
        {
          const FaceVertices first = vertices_of(mesh, match.first);
          mesh.joins.push_back({match.first.cell, first, match.images, place});
          mesh.boundary_ids.erase(face_key(first));
          mesh.boundary_ids.erase(face_key(match.images));
          for (const auto &[node, copy] : match.copies)
            mesh.points[copy] = mesh.motions[place](mesh.points[node]);
        }
    }

    /// The boundary faces that are not joined yet, by face_key().
    std::map<FaceVertices, CellFace>
    open_faces(const CoarseMesh &mesh)
    {
      std::map<FaceVertices, CellFace> faces;
      for (unsigned int cell = 0, n = mesh.n_cells(); cell < n; ++cell)
        for (unsigned int face = 0; face < 2 * mesh.dim; ++face)
          if (const FaceVertices key = face_key(mesh.face_vertices(cell, face));
              mesh.boundary_ids.count(key) != 0)
            faces[key] = {cell, face};
      return faces;
    }

    /// The translation, or else the rotation, that takes a face to its copy.
    Motion
    fit_motion(const CoarseMesh   &mesh,
               const FaceVertices &first,
               const FaceVertices &second)
    {
      const auto axes = [&mesh](const FaceVertices &face) {
        const auto edge = [&](const unsigned int i) {
          return mesh.points[face[i]] - mesh.points[face[0]];
        };
        const Position along = unit(edge(1));
        const Position normal =
          unit(cross(along, mesh.dim == 3 ? edge(2) : Position{0, 0, 1}));
        return std::array<Position, 3>{along, normal, cross(along, normal)};
      };

      Motion motion;
      if (mesh.dim > 1)
        {
          const auto from = axes(first), to = axes(second);
          if (length(to[0] - from[0]) + length(to[1] - from[1]) > 1e-5)
            for (unsigned int d = 0; d < 3; ++d)
              motion.rows[d] =
                to[0][d] * from[0] + to[1][d] * from[1] + to[2][d] * from[2];
        }
      motion.shift = mesh.center(second) - motion.rotate(mesh.center(first));
      return motion;
    }

    bool
    is_rigid(const Motion &motion)
    {
      for (unsigned int i = 0; i < 3; ++i)
        for (unsigned int j = 0; j < 3; ++j)
          if (!(std::abs(dot(motion.rows[i], motion.rows[j]) - (i == j)) <
                1e-6))
            return false;
      return is_usable(motion.shift);
    }

    /**
     * Finds the copies that a link leaves out by their positions: Gmsh lists
     * none for a transfinite surface. If the file does not have that surface's
     * faces either, the whole boundary stands for it.
     */
    void
    complete_link(const CoarseMesh                       &mesh,
                  const Motion                           &motion,
                  const std::map<FaceVertices, CellFace> &faces,
                  PeriodicLink                           &link)
    {
      const bool takes_all = link.originals.empty() && link.copies.empty();
      if (!takes_all && std::all_of(link.originals.begin(),
                                    link.originals.end(),
                                    [&link](const unsigned int v) {
                                      return link.copies.count(v) != 0;
                                    }))
        return;
      std::map<unsigned int, double> distances;
      for (const auto &[key, face] : faces)
        for (const unsigned int vertex : key)
          if (vertex != no_node)
            distances[vertex] = matching_distance(mesh, face.cell);
      std::vector<unsigned int> vertices;
      std::vector<Position>     points;
      for (const auto &[vertex, distance] : distances)
        {
          vertices.push_back(vertex);
          points.push_back(mesh.points[vertex]);
        }

      const PointSearch search(points);
      for (const auto &[vertex, distance] : distances)
        if (takes_all || link.originals.count(vertex) != 0)
          if (const unsigned int i =
                search.find(motion(mesh.points[vertex]), distance);
              i != no_node)
            link.copies.emplace(vertex, vertices[i]);
    }

    /// Whether the original of a @p link has nodes, and none of these @p faces.
    bool
    lies_inside(const PeriodicLink                     &link,
                const std::map<FaceVertices, CellFace> &faces)
    {
      std::set<unsigned int> nodes = link.originals;
      for (const auto &[node, copy] : link.copies)
        nodes.insert(node);
      for (const unsigned int smallest : nodes)
        for (auto face = faces.lower_bound({smallest, 0, 0, 0});
             face != faces.end() && face->first[0] == smallest;
             ++face)
          if (std::all_of(face->first.begin(),
                          face->first.end(),
                          [&](const unsigned int vertex) {
                            return vertex == no_node ||
                                   nodes.count(vertex) != 0;
                          }))
            return false;
      return !nodes.empty();
    }

    /// Joins the faces of a link, or returns why it cannot be done.
    std::optional<std::string>
    join_link(CoarseMesh                             &mesh,
              const PeriodicLink                     &link,
              const std::map<FaceVertices, CellFace> &faces)
    {
      for (const unsigned int vertex : link.originals)
        if (vertex != no_node && link.copies.count(vertex) == 0)
          return "the node at " + describe(mesh.points[vertex], mesh.spacedim) +
                 " has no copy on the boundary";

      std::optional<Motion>                           motion = link.motion;
      std::vector<FaceMatch>                          matches;
      std::set<FaceVertices>                          used;
      std::set<std::pair<FaceVertices, FaceVertices>> earlier;
      for (const Join &join : mesh.joins)
        earlier.emplace(face_key(join.first), face_key(join.second));
      bool repeats = false;
      for (const auto &[smallest_vertex, ignored] : link.copies)
        for (auto face = faces.lower_bound({smallest_vertex, 0, 0, 0});
             face != faces.end() && face->first[0] == smallest_vertex;
             ++face)
          {
            const FaceVertices vertices  = vertices_of(mesh, face->second);
            FaceVertices       images    = vertices;
            bool               is_linked = true;
            for (unsigned int &vertex : images)
              if (const auto copy = link.copies.find(vertex);
                  copy != link.copies.end())
                vertex = copy->second;
              else if (vertex != no_node)
                is_linked = false;
            if (!is_linked)
              continue;

            const std::string place =
              "the face at " + describe(mesh.center(vertices), mesh.spacedim);
            const auto partner = faces.find(face_key(images));
            if (partner == faces.end())
              return "the copy of " + place + " is not on the boundary";
            if (earlier.count({face->first, partner->first}) != 0)
              {
                repeats = true;
                continue;
              }
            for (const FaceVertices &key : {face->first, partner->first})
              if (mesh.boundary_ids.count(key) == 0 || !used.insert(key).second)
                return place + " or its copy is periodic already";
            if (!motion)
              motion = fit_motion(mesh, vertices, images);
            auto match =
              match_faces(mesh, face->second, partner->second, *motion);
            if (!is_rigid(*motion) || !match)
              return "no translation or rotation puts the domain beside "
                     "itself at " +
                     place + " (the copy is mirrored, scaled or displaced)";
            matches.push_back(std::move(*match));
          }
      if (!matches.empty() && motion)
        join_matches(mesh, matches, *motion);
      else if (!repeats)
        return "it pairs no faces of the boundary";
      return {};
    }

    void
    join_along(CoarseMesh &mesh, const unsigned int axis)
    {
      const std::array<Position, 2> box = mesh.bounding_box();
      const std::string             refusal =
        std::string("The mesh cannot be periodic in ") + "xyz"[axis] + ": ";
      Motion motion;
      motion.shift[axis] = box[1][axis] - box[0][axis];
      if (std::any_of(mesh.motions.begin(),
                      mesh.motions.end(),
                      [&](const Motion &m) {
                        return std::min(length(m.shift - motion.shift),
                                        length(m.shift + motion.shift)) <
                               1e-6 * motion.shift[axis];
                      }))
        return; // The file has joined these ends itself.

      std::array<std::vector<CellFace>, 2> ends;
      std::array<std::vector<Position>, 2> centers;
      for (const auto &[key, face] : open_faces(mesh))
        for (unsigned int side = 0; side < 2; ++side)
          if (const Position center = mesh.center(key);
              std::abs(center[axis] - box[side][axis]) <=
              matching_distance(mesh, face.cell))
            {
              ends[side].push_back(face);
              centers[side].push_back(center);
            }
      if (ends[0].empty() || ends[0].size() != ends[1].size())
        throw InputError(refusal + "it has " + std::to_string(ends[0].size()) +
                         " faces at its lower end and " +
                         std::to_string(ends[1].size()) +
                         " at its upper end. Both ends have to be flat and "
                         "meshed alike.");

      const PointSearch      search(centers[1]);
      std::vector<bool>      is_taken(ends[1].size(), false);
      std::vector<FaceMatch> matches;
      matches.reserve(ends[0].size());
      for (unsigned int i = 0; i < ends[0].size(); ++i)
        {
          const unsigned int j =
            search.find(motion(centers[0][i]),
                        matching_distance(mesh, ends[0][i].cell));
          std::optional<FaceMatch> match;
          if (j != no_node && !is_taken[j])
            match = match_faces(mesh, ends[0][i], ends[1][j], motion);
          if (!match)
            throw InputError(refusal + "the face at " +
                             describe(centers[0][i], mesh.spacedim) +
                             " has no copy at the other end. Mesh both ends "
                             "alike.");
          is_taken[j] = true;
          matches.push_back(std::move(*match));
        }
      join_matches(mesh, matches, motion);
    }
  } // namespace

  void
  join_linked_faces(CoarseMesh &mesh, std::vector<PeriodicLink> links)
  {
    const std::map<FaceVertices, CellFace> faces = open_faces(mesh);
    for (PeriodicLink &link : links)
      if (link.dim + 1 == mesh.dim && link.motion && is_rigid(*link.motion))
        complete_link(mesh, *link.motion, faces, link);

    const auto refusal = [](const PeriodicLink &link, const std::string &why) {
      return InputError(
        "The periodicity of " + link.label + " cannot be used: " + why +
        ". Mend the link. If it served only the mesher, set Mesh/Use file "
        "periodicity = false, and Mesh/Periodic directions for ends to join.");
    };
    // The vertices of the boundary that no link of faces or cells accounts for.
    std::set<unsigned int> loose;
    for (const auto &[key, face] : faces)
      loose.insert(key.begin(), key.end());
    for (const PeriodicLink &link : links)
      if (link.dim + 1 >= mesh.dim)
        {
          if (link.dim >= mesh.dim || lies_inside(link, faces))
            mesh.notices.push_back("The periodicity of " + link.label +
                                   " lies inside the domain, and joins no "
                                   "faces.");
          else if (const auto reason = join_link(mesh, link, faces))
            throw refusal(link, *reason);
          for (const auto &[vertex, copy] : link.copies)
            for (const unsigned int end : {vertex, copy})
              loose.erase(end);
        }

    // Links of points and curves usually just repeat the rims of those above.
    for (const PeriodicLink &link : links)
      for (const auto &[vertex, copy] : link.copies)
        if (loose.count(vertex) != 0)
          throw refusal(link,
                        "only whole faces are joined, and in format 2.2 Gmsh "
                        "links only those in a physical group");
  }

  void
  join_ends(CoarseMesh &mesh, const std::array<bool, 3> &axes)
  {
    for (unsigned int axis = 0; axis < 3; ++axis)
      if (axes[axis] && axis >= mesh.spacedim)
        throw InputError(std::string("The mesh has no direction ") +
                         "xyz"[axis] + " to be periodic in.");
      else if (axes[axis])
        join_along(mesh, axis);
  }

  void
  refuse_slits(const CoarseMesh &mesh)
  {
    // Where faces touch, a center meets another center or a hanging vertex.
    const std::map<FaceVertices, CellFace> faces = open_faces(mesh);
    std::vector<Position>                  marks;
    marks.reserve(faces.size());
    std::set<unsigned int> vertices;
    for (const auto &[key, face] : faces)
      {
        marks.push_back(mesh.center(key));
        vertices.insert(key.begin(), key.end());
      }
    for (const unsigned int vertex : vertices)
      if (mesh.dim > 1 && vertex != no_node)
        marks.push_back(mesh.points[vertex]);

    const PointSearch search(marks);
    unsigned int      i = 0;
    for (const auto &[key, face] : faces)
      {
        if (search.find(marks[i], matching_distance(mesh, face.cell), i) !=
            no_node)
          throw InputError(
            "Cells touch without sharing a face, as at " +
            describe(marks[i], mesh.spacedim) +
            ", so a boundary would run between them. Merge the duplicate nodes "
            "and remove the hanging ones. If a slit is meant, set Mesh/Allow "
            "slits = true.");
        ++i;
      }
  }
} // namespace Mimetic
