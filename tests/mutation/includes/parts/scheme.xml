<ParameterHandler>
  <Discretization>
    <Polynomial_20degree>1</Polynomial_20degree>
    <Interior_20product>upwind</Interior_20product>
  </Discretization>
</ParameterHandler>
