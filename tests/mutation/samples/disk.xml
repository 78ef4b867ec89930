<?xml version="1.0" encoding="utf-8"?>
<!-- Both of deal.II's forms. -->
<ParameterHandler>
  <Mesh>
    <Cells>2, 2</Cells>
    <Periodic_20directions>y</Periodic_20directions>
    <Deformation/>
  </Mesh>
  <Discretization>
    <Polynomial_20degree>
      <value>2</value>
      <default_value>3</default_value>
      <pattern>14</pattern>
    </Polynomial_20degree>
    <Interior_20product>upwind</Interior_20product>
  </Discretization>
  <Problem>
    <Velocity>1;&#32;0.5</Velocity>
    <Initial_20condition>x^2 + y^2 &lt; 0.25 &amp;&amp; x &gt; 0</Initial_20condition>
    <Inflow_20by_20boundary><0><![CDATA[y < 0.5]]></0></Inflow_20by_20boundary>
  </Problem>
</ParameterHandler>
