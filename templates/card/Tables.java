{%- import "card/macros.java" as java -%}
{% include "card/header.java" %}

/** Constant data for which the initialiser of the applet's class has no room. */
final class {{ name }} {
{%- for table in tables %}
{%- if !loop.first %}
{% endif %}
{%- call java::table(table) %}{% endcall %}
{%- endfor %}
}
