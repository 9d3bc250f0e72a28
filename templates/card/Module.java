{%- import "card/macros.java" as java -%}
{% include "card/header.java" %}
{% call java::javadoc(class.doc, "") %}{% endcall %}
final class {{ class.name }} {
{%- call java::group(class.constants) %}{% endcall %}
{%- call java::group(class.fields) %}{% endcall %}
{%- for method in class.methods %}
{%- if !loop.first %}
{% endif %}
{%- call java::method(method) %}{% endcall %}
{%- endfor %}
}
