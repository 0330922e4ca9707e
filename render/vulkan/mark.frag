// A pixel's coverage follows from its distance to the outline. That gives 256 levels, where the
// four samples that every device offers would give five.
#version 450
#extension GL_GOOGLE_include_directive : require
#include "mark.glsl"

layout(constant_id = 2) const float inner_scale = 1;

layout(location = 0) flat in int instance;
layout(location = 0) out vec4 color;  // premultiplied

const int chords_an_edge = 16;

float cross2(vec2 a, vec2 b) { return a.x * b.y - a.y * b.x; }

// Negative inside. Only the edge in the point's sector and its two neighbours can be near.
float signed_distance(vec2 point) {
  const int sector = point == vec2(0) ? 0 : int(floor(atan(point.x, -point.y) / radians(45.0)));
  float nearest = 1e9;
  bool inside = true;
  for (int offset = -1; offset <= 1; ++offset) {
    const int first = 3 * ((sector + offset + 16) % 8);
    const mat4x2 curve = mat4x2(marks[instance].points[first], marks[instance].points[first + 1],
                                marks[instance].points[first + 2],
                                marks[instance].points[(first + 3) % 24]);
    vec2 from = curve[0];
    for (int i = 1; i <= chords_an_edge; ++i) {
      const float t = float(i) / chords_an_edge;
      const float s = 1 - t;
      const vec2 to = curve * vec4(s * s * s, 3 * s * s * t, 3 * s * t * t, t * t * t);
      const vec2 chord = to - from;
      const vec2 away = point - from;
      const vec2 gap = away - chord * clamp(dot(away, chord) / max(dot(chord, chord), 1e-12), 0, 1);
      nearest = min(nearest, dot(gap, gap));
      // The outline only turns clockwise, so the last chord to start before the point faces it.
      if (cross2(from, point) > 0) inside = cross2(chord, away) > 0;
      from = to;
    }
  }
  return inside ? -sqrt(nearest) : sqrt(nearest);
}

// The share of a pixel that lies inside an edge this many pixels away.
float coverage(float pixels) { return clamp(0.5 - pixels, 0, 1); }

void paint(vec4 source, float covered) { color = mix(color, vec4(source.rgb, 1), source.a * covered); }

void main() {
  const vec2 point = gl_FragCoord.xy - marks[instance].centre;
  const float radius = marks[instance].radius;
  color = vec4(0);
  if (marks[instance].inner.a == 0) {
    paint(marks[instance].outer, coverage(length(point) - radius));
    return;
  }
  const float outer = radius * signed_distance(point / radius);
  const float half_line = marks[instance].outline_width / 2;
  paint(marks[instance].outer, coverage(outer));
  paint(marks[instance].outline, coverage(outer - half_line) - coverage(outer + half_line));
  if (outer < 0.5) {
    const float inner_radius = inner_scale * radius;
    paint(marks[instance].inner, coverage(inner_radius * signed_distance(point / inner_radius)));
  }
}
